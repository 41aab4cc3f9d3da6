SELECT client.country, kind, count(*) AS visits, sum("order".amount) AS takings
FROM events
GROUP BY ALL
