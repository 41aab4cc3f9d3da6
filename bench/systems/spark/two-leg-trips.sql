WITH legs AS (
  SELECT origin, dest, flight_date, dep_time < 1200 AS morning, min(struct(arr_delay, dep_time, carrier)) AS best
  FROM flights
  WHERE arr_delay IS NOT NULL AND dep_time <> 1200 AND contains($routes, origin || '-' || dest)
  GROUP BY ALL
)
SELECT
  a.origin, a.dest AS via, b.dest, a.flight_date,
  a.best.carrier AS first_carrier, a.best.dep_time AS first_dep_time, a.best.arr_delay AS first_arr_delay,
  b.best.carrier AS second_carrier, b.best.dep_time AS second_dep_time, b.best.arr_delay AS second_arr_delay,
  a.best.arr_delay + b.best.arr_delay AS total_arr_delay
FROM legs AS a
JOIN legs AS b ON b.origin = a.dest AND b.flight_date = date_add(a.flight_date, 2)
WHERE a.morning AND NOT b.morning AND array_contains(split($routes, ','), concat_ws('-', a.origin, a.dest, b.dest))
ORDER BY 1, 2, 3, 4
