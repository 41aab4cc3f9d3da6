# MovieLens ratings, with or without a header.
names: [user_id, movie_id, rating, timestamp]
columns:
  user_id: { type: integer, from: [userId] }
  movie_id: { type: integer, from: [movieId] }
  rating: double
  timestamp: bigint
