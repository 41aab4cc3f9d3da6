WITH delays AS (
  SELECT *, greatest(coalesce(arr_delay, 0), 0) AS arr_late, CASE WHEN dep_delay < 0 THEN 0 ELSE dep_delay END AS dep_late
  FROM flights
  WHERE flight_date IS NOT NULL AND origin IS NOT NULL AND dest IS NOT NULL
),
months AS (
  SELECT
    carrier, origin, dest, year(flight_date) AS year, month(flight_date) AS month,
    max(arr_late) AS max_arr_delay,
    min(struct(-arr_late, flight_date)).flight_date AS max_arr_delay_date,
    -- Scaled first, so that halves round as they do in DuckDB.
    round(avg(arr_late) * 100) / 100 AS avg_arr_delay,
    median(arr_late) AS median_arr_delay,
    round(avg(dep_late - arr_late) * 100) / 100 AS avg_time_recovered,
    round(avg(air_time) * 100) / 100 AS avg_air_time,
    count(*) AS flights, count_if(cancelled) AS cancelled, count_if(diverted) AS diverted,
    min(origin_airport_id) AS origin_id, min(dest_airport_id) AS dest_id
  FROM delays
  GROUP BY carrier, origin, dest, year(flight_date), month(flight_date)
)
SELECT
  months.* EXCEPT (origin_id, dest_id),
  carrier_names.description AS airline, origins.description AS origin_airport, dests.description AS dest_airport
FROM months
LEFT JOIN carrier_names ON carrier_names.code = carrier
LEFT JOIN airport_names AS origins ON origins.code = origin_id
LEFT JOIN airport_names AS dests ON dests.code = dest_id
ORDER BY carrier, origin, dest, year, month
