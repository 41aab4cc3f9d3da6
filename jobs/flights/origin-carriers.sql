-- For each airport, the ten carriers with the lowest mean departure delay.
-- key: origin
-- chart: bar of avg_dep_delay by carrier
SELECT origin, carrier, avg(dep_delay) AS avg_dep_delay
FROM flights
WHERE dep_delay IS NOT NULL
GROUP BY origin, carrier
QUALIFY row_number() OVER (PARTITION BY origin ORDER BY avg_dep_delay, carrier) <= 10
ORDER BY origin, avg_dep_delay, carrier
