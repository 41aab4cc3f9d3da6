-- Every airport ranked by departures plus arrivals, with the share of airports that are at least as busy.
-- chart: histogram of flights; log x; title Airports by their number of flights
-- chart: ccdf of flights; fit power-law, log-normal; title The share of airports with at least so many flights
WITH traffic AS (
  SELECT airport, count(*) AS flights
  FROM (
    SELECT origin AS airport FROM flights
    UNION ALL
    SELECT dest FROM flights
  )
  WHERE airport IS NOT NULL
  GROUP BY airport
)
SELECT
  row_number() OVER (ORDER BY flights DESC, airport) AS rank,
  airport,
  flights,
  cume_dist() OVER (ORDER BY flights DESC) AS ccdf
FROM traffic
ORDER BY rank
