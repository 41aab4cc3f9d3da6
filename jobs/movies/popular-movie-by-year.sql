-- The most popular movie of a genre in each year after 1995.
-- param: genre = 'Comedy'
SELECT year, movie_id, title, popularity
FROM movies
JOIN movie_genres USING (movie_id)
WHERE genre = $genre AND year > 1995 AND revenue > 0
QUALIFY row_number() OVER (PARTITION BY year ORDER BY popularity DESC, movie_id) = 1
ORDER BY year
