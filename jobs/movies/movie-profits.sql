-- For each year after 1995, its movies from the most profitable to the least.
-- key: year
-- chart: bar of profit by title
SELECT year, movie_id, title, revenue - cost AS profit
FROM movies
WHERE year > 1995 AND cost > 0 AND revenue > 0
ORDER BY year, profit DESC, movie_id
