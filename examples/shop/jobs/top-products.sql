-- The products that took most in the last seven days, with the visits that saw them.
-- every: 1 hour
-- check: takings >= 0
-- check: count(*) <= 10
SELECT product, coalesce(sum(amount), 0) AS takings, count(DISTINCT (visitor, visit)) AS visits
FROM jobs.visit_events
WHERE sent_at::DATE BETWEEN current_date - 6 AND current_date
GROUP BY product
ORDER BY takings DESC, product
LIMIT 10
