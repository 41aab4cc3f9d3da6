-- The mean revenue of each year's movies.
-- chart: line of avg_revenue by year
SELECT year, avg(revenue) AS avg_revenue
FROM movies
WHERE year > 0 AND revenue > 0
GROUP BY year
ORDER BY year
