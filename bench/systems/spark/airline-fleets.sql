WITH types AS (
  SELECT
    tail_number,
    manufacturer || ' ' || coalesce(nullif(regexp_extract(replace(model, '-', ''), '[0-9]{3}', 0), ''), model) AS aircraft_type
  FROM aircraft
  WHERE manufacturer IS NOT NULL AND model IS NOT NULL
),
flown AS (
  SELECT airlines.country, airlines.name AS airline, aircraft_type, count(*) AS flights
  FROM flights JOIN types USING (tail_number) JOIN airlines USING (carrier)
  WHERE NOT cancelled
  GROUP BY ALL
)
SELECT country, airline, slice(array_sort(collect_list(struct(-flights, aircraft_type))).aircraft_type, 1, 5) AS aircraft_types
FROM flown
GROUP BY country, airline
ORDER BY country, airline
