-- The most punctual way to fly X to Y in the morning, and Y to Z in the afternoon two days later.
-- Set routes to * for every route.
-- key: origin, via, dest
-- sort: flight_date
-- param: routes = 'CMI-ORD-LAX,JAX-DFW-CRP,SLC-BFL-LAX,LAX-SFO-PHX,DFW-ORD-DFW,LAX-ORD-JFK'
-- chart: column of total_arr_delay by flight_date
WITH best_legs AS (
  SELECT origin, dest, flight_date, dep_time < 1200 AS morning, carrier, dep_time, arr_delay
  FROM flights
  WHERE arr_delay IS NOT NULL
    AND dep_time <> 1200
    AND ($routes = '*' OR contains($routes, origin || '-' || dest))
  QUALIFY row_number() OVER (PARTITION BY origin, dest, flight_date, morning ORDER BY arr_delay, dep_time, carrier) = 1
)
SELECT
  leg1.origin,
  leg1.dest AS via,
  leg2.dest,
  leg1.flight_date,
  leg1.carrier AS first_carrier,
  leg1.dep_time AS first_dep_time,
  leg1.arr_delay AS first_arr_delay,
  leg2.carrier AS second_carrier,
  leg2.dep_time AS second_dep_time,
  leg2.arr_delay AS second_arr_delay,
  leg1.arr_delay + leg2.arr_delay AS total_arr_delay
FROM best_legs AS leg1
JOIN best_legs AS leg2 ON leg2.origin = leg1.dest AND leg2.flight_date = leg1.flight_date + 2
WHERE leg1.morning
  AND NOT leg2.morning
  AND (
    $routes = '*'
    OR list_contains(string_split(replace($routes, ' ', ''), ','), leg1.origin || '-' || leg1.dest || '-' || leg2.dest)
  )
ORDER BY leg1.origin, via, leg2.dest, leg1.flight_date
