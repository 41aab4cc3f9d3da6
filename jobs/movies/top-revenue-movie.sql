-- The movie of a genre and a year that earned most.
-- param: genre = 'Animation'
-- param: year = 1995
SELECT movie_id, title, revenue
FROM movies
JOIN movie_genres USING (movie_id)
WHERE genre = $genre AND year = $year AND year > 0 AND revenue > 0
ORDER BY revenue DESC, movie_id
LIMIT 1
