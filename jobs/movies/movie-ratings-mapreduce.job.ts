import { defineJob } from 'pintail/job';

interface Tally {
  users: number[];
  ratings: number;
  sum: number;
}

function merge(tallies: Tally[]): Tally {
  return {
    users: [...new Set(tallies.flatMap(({ users }) => users))],
    ratings: tallies.reduce((count, { ratings }) => count + ratings, 0),
    sum: tallies.reduce((total, { sum }) => total + sum, 0),
  };
}

export default defineJob({
  description: 'The raters and mean rating of every movie, as in movie-ratings, written as map and reduce functions.',
  input: { table: 'ratings', columns: { user_id: 'integer', movie_id: 'integer', rating: 'double' } },
  side: { table: 'movies', columns: { movie_id: 'integer', title: 'text' }, by: 'movie_id' },
  output: { title: 'text', movie_id: 'integer', raters: 'integer', avg_rating: 'double' },
  key: ['title'],
  orderBy: ['title', 'movie_id'],

  *map({ user_id, movie_id, rating }, movies) {
    const tally: Tally = {
      users: user_id === null ? [] : [user_id],
      ratings: rating === null ? 0 : 1,
      sum: rating ?? 0,
    };
    for (const { title } of movies(movie_id)) yield [[title, movie_id] as const, tally];
  },
  combine: (_movie, tallies) => merge(tallies),
  *reduce([title, movie_id], tallies) {
    const { users, ratings, sum } = merge(tallies);
    yield { title, movie_id, raters: users.length, avg_rating: ratings > 0 ? sum / ratings : null };
  },
});
