-- The days of the week (Monday is 1), from the lowest mean arrival delay to the highest.
-- chart: bar of avg_arr_delay by day_of_week
SELECT isodow(flight_date) AS day_of_week, avg(arr_delay) AS avg_arr_delay
FROM flights
WHERE arr_delay IS NOT NULL AND flight_date IS NOT NULL
GROUP BY day_of_week
ORDER BY avg_arr_delay, day_of_week
