-- How many people rated each movie, and their mean rating.
-- key: title
-- chart: histogram of avg_rating; all keys; title Movies by their mean rating
SELECT title, movie_id, count(DISTINCT user_id) AS raters, avg(rating) AS avg_rating
FROM ratings
JOIN movies USING (movie_id)
GROUP BY title, movie_id
ORDER BY title, movie_id
