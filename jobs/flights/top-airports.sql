-- The ten busiest airports, by departures plus arrivals.
-- chart: bar of flights by airport
SELECT airport, count(*) AS flights
FROM (
  SELECT origin AS airport FROM flights
  UNION ALL
  SELECT dest FROM flights
)
WHERE airport IS NOT NULL
GROUP BY airport
ORDER BY flights DESC, airport
LIMIT 10
