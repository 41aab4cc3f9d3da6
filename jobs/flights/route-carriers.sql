-- For each route, the ten carriers with the lowest mean arrival delay.
-- key: origin, dest
-- chart: bar of avg_arr_delay by carrier
SELECT origin, dest, carrier, avg(arr_delay) AS avg_arr_delay
FROM flights
WHERE arr_delay IS NOT NULL
GROUP BY origin, dest, carrier
QUALIFY row_number() OVER (PARTITION BY origin, dest ORDER BY avg_arr_delay, carrier) <= 10
ORDER BY origin, dest, avg_arr_delay, carrier
