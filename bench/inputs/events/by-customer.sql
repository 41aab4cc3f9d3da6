SELECT customer, count(*) AS visits, max(at_time) AS last_seen, sum(amount) AS takings
FROM events
GROUP BY customer
