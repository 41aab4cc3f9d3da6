-- The mean arrival delay of each route.
-- key: origin, dest
SELECT origin, dest, avg(arr_delay) AS avg_arr_delay
FROM flights
WHERE arr_delay IS NOT NULL
GROUP BY origin, dest
ORDER BY origin, dest
