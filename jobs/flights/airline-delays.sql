-- For each year, how often and how badly each United States airline left late.
-- key: year
-- chart: bar of avg_delay by airline; title Mean delay of late departures, in minutes
SELECT
  year(flight_date) AS year,
  airlines.name AS airline,
  count(*) AS delays,
  avg(dep_delay) AS avg_delay,
  min(dep_delay) AS min_delay,
  max(dep_delay) AS max_delay
FROM flights
JOIN airlines USING (carrier)
WHERE airlines.country = 'United States' AND dep_delay > 0 AND NOT cancelled
GROUP BY year(flight_date), airlines.name
ORDER BY year, airline
