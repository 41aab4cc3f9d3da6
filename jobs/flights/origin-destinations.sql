-- For each airport, the ten destinations with the lowest mean departure delay.
-- key: origin
-- chart: bar of avg_dep_delay by dest
SELECT origin, dest, avg(dep_delay) AS avg_dep_delay
FROM flights
WHERE dep_delay IS NOT NULL
GROUP BY origin, dest
QUALIFY row_number() OVER (PARTITION BY origin ORDER BY avg_dep_delay, dest) <= 10
ORDER BY origin, avg_dep_delay, dest
