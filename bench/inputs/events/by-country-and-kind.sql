SELECT country, kind, count(*) AS visits, sum(amount) AS takings
FROM events
GROUP BY country, kind
