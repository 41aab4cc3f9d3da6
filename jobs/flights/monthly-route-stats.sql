-- Delays, air time and cancellations of each carrier on each route, month by month.
-- key: carrier, origin, dest
-- sort: year, month
-- chart: line of avg_arr_delay by date(year, month); title Mean arrival delay, in minutes
-- chart: column of flights by date(year, month); title Flights each month
WITH delays AS (
  SELECT
    *,
    -- Being early counts as being on time, and so does an unknown arrival.
    greatest(coalesce(arr_delay, 0), 0) AS arr_late,
    CASE WHEN dep_delay < 0 THEN 0 ELSE dep_delay END AS dep_late
  FROM flights
  WHERE flight_date IS NOT NULL AND origin IS NOT NULL AND dest IS NOT NULL
),
months AS (
  SELECT
    carrier,
    origin,
    dest,
    year(flight_date) AS year,
    month(flight_date) AS month,
    max(arr_late) AS max_arr_delay,
    arg_min(flight_date, (-arr_late, flight_date)) AS max_arr_delay_date,
    round(avg(arr_late), 2) AS avg_arr_delay,
    median(arr_late) AS median_arr_delay,
    round(avg(dep_late - arr_late), 2) AS avg_time_recovered,
    round(avg(air_time), 2) AS avg_air_time,
    count(*) AS flights,
    count(*) FILTER (cancelled) AS cancelled,
    count(*) FILTER (diverted) AS diverted,
    min(origin_airport_id) AS origin_airport_id,
    min(dest_airport_id) AS dest_airport_id
  FROM delays
  GROUP BY carrier, origin, dest, year(flight_date), month(flight_date)
)
SELECT
  months.* EXCLUDE (origin_airport_id, dest_airport_id),
  carrier_names.description AS airline,
  origins.description AS origin_airport,
  dests.description AS dest_airport
FROM months
LEFT JOIN carrier_names ON carrier_names.code = carrier
LEFT JOIN airport_names AS origins ON origins.code = origin_airport_id
LEFT JOIN airport_names AS dests ON dests.code = dest_airport_id
ORDER BY carrier, origin, dest, year, month
