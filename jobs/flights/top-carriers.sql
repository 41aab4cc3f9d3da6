-- The ten carriers with the lowest mean arrival delay.
-- chart: bar of avg_arr_delay by carrier
SELECT carrier, avg(arr_delay) AS avg_arr_delay
FROM flights
WHERE arr_delay IS NOT NULL
GROUP BY carrier
ORDER BY avg_arr_delay, carrier
LIMIT 10
