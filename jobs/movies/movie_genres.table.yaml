names: [movie_id, genre]
columns:
  movie_id: integer
  genre: text
