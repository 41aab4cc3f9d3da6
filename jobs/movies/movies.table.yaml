names: [movie_id, title, description, year, duration, cost, revenue, popularity]
columns:
  movie_id: integer
  title: text
  description: text
  year: integer
  duration: double
  cost: bigint
  revenue: bigint
  popularity: double
