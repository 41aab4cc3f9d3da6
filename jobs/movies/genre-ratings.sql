-- The ratings behind the first hundred rows of movie_genres: a small table joined to a large one.
-- sink: s3
WITH first_genres AS (
  SELECT movie_id, genre
  FROM movie_genres
  ORDER BY movie_id, genre
  LIMIT 100
)
SELECT movie_id, genre, user_id, rating
FROM first_genres
JOIN ratings USING (movie_id)
ORDER BY movie_id, genre, user_id, rating
