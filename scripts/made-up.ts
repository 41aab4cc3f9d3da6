// Small made-up tables, for the jobs whose real data may not be handed on. They are the same every time.

type Row = readonly (string | number)[];

const MOODS = [
  'Quiet',
  'Last',
  'Paper',
  'Crooked',
  'Midnight',
  'Borrowed',
  'Electric',
  'Wild',
  'Frozen',
  'Second',
  'Hollow',
  'Golden',
];
const THINGS = [
  'Harbour',
  'Orchard',
  'Signal',
  'Lantern',
  'Engine',
  'Island',
  'Letter',
  'Circus',
  'Winter',
  'Bridge',
  'Compass',
  'Garden',
  'Parade',
  'Mirror',
  'Voyage',
];
const GENRES = ['Animation', 'Comedy', 'Drama', 'Action', 'Romance', 'Thriller'];
const NAMES = ['Ada', 'Bo', 'Chen', 'Dara', 'Emeka', 'Farah', 'Gus', 'Hana', 'Ivo', 'Jun', 'Kai', 'Lena'];
const DEPARTMENTS = ['Research', 'Sales', 'Support', 'Finance'];
/** Two of the trips that `two-leg-trips` looks for. The real flights all leave New York, so none connects. */
const LEGS = [
  ['LAX', 'SFO'],
  ['SFO', 'PHX'],
  ['DFW', 'ORD'],
  ['ORD', 'DFW'],
] as const;
const FLIGHT_HEADER = ['flight_date', 'carrier', 'origin', 'dest', 'dep_time', 'dep_delay', 'arr_delay'];

/** By table, the text of its file. */
export function madeUpTables(): Record<string, string> {
  const upTo = wholeNumbers();
  const movies = MOODS.flatMap((mood) => THINGS.map((thing) => `The ${mood} ${thing}`)).map((title, at) => {
    const millions = 2 + upTo(80);
    const revenue = millions * (20 + upTo(300) + 4 * Math.floor(at / GENRES.length)) * 10_000;
    return {
      id: at + 1,
      title,
      year: 1990 + Math.floor(at / GENRES.length),
      cost: millions * 1e6,
      revenue,
      merit: 2 + upTo(6),
    };
  });
  const ratings = movies.flatMap(({ id, merit }) =>
    Array.from({ length: 5 + upTo(30) }, (_, at) => [
      1 + at * 7 + upTo(7),
      id,
      (merit + upTo(4)) / 2,
      1.5e9 + upTo(1e8),
    ]),
  );
  const flights = LEGS.flatMap(([origin, dest]) =>
    Array.from({ length: 20 }, (_, at) => {
      const [day, delay] = [String(1 + (at >> 1)).padStart(2, '0'), upTo(50) - 5];
      return [`2013-06-${day}`, 'XX', origin, dest, at % 2 === 0 ? 830 : 1545, delay, delay + upTo(20) - 10];
    }),
  );
  return {
    movies: csv(
      movies.map(({ id, title, year, cost, revenue }) => [
        id,
        title,
        'Made up',
        year,
        80 + upTo(70),
        cost,
        revenue,
        upTo(400) / 10,
      ]),
    ),
    movie_genres: csv(
      movies.flatMap(({ id }) => [id, id + 1 + upTo(4)].map((at) => [id, GENRES[at % GENRES.length] as string])),
    ),
    ratings: csv(ratings),
    employees: csv(NAMES.map((name, at) => [at + 1, name, 1 + upTo(DEPARTMENTS.length)])),
    departments: csv(DEPARTMENTS.map((name, at) => [at + 1, name])),
    flights: csv([FLIGHT_HEADER, ...flights]),
  };
}

/** One flight, ten hours late. It is enough to cost its carrier a place among JFK's most punctual. */
export const LATE_FLIGHT = csv([FLIGHT_HEADER, ['2013-12-31', 'HA', 'JFK', 'HNL', 1930, 600, 600]]);

function csv(rows: readonly Row[]): string {
  return rows.map((row) => `${row.join(',')}\n`).join('');
}

/** A fixed sequence of numbers, each from 0 up to but not including the limit asked for. */
function wholeNumbers(): (limit: number) => number {
  let state = 1;
  return (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
}
