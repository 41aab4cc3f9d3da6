SELECT CAST(at_time AS DATE) AS day, count(DISTINCT customer) AS customers
FROM events
GROUP BY 1
