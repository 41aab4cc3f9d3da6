SELECT weekday(flight_date) + 1 AS day_of_week, avg(arr_delay) AS avg_arr_delay
FROM flights WHERE arr_delay IS NOT NULL AND flight_date IS NOT NULL
GROUP BY day_of_week ORDER BY avg_arr_delay, day_of_week
