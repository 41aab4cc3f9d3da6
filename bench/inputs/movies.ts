import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { literal } from '../../shared/sql/quote.ts';
import { generated, REFERENCE } from '../folders.ts';
import type { Workload } from '../workload.ts';
import { writeTable } from './write-table.ts';

const TABLES: Workload['tables'] = [
  { name: 'movies', csv: { movie_id: 'INT', title: 'STRING' } },
  { name: 'movie_genres', csv: { movie_id: 'INT', genre: 'STRING' } },
  { name: 'ratings', csv: { user_id: 'INT', movie_id: 'INT', rating: 'DOUBLE', timestamp: 'BIGINT' } },
];

/** The sample has no films, so without the reference these stand in, at the same sizes. */
const MADE_UP: Readonly<Record<string, string>> = {
  movies: "SELECT i, 'Film ' || i FROM range(45000) t(i)",
  movie_genres: "SELECT i // 2, 'Genre ' || i % 19 FROM range(90000) t(i)",
  ratings: 'SELECT i // 150, hash(i) % 9000, 0.5 + hash(i, 1) % 10 / 2, 1000000000 + i FROM range(100000) t(i)',
};

/** 100,000 ratings, repeated `copies` times under other users. */
export async function movies(copies: number): Promise<Workload> {
  const name = `movies-${copies}`;
  const data = await generated(name, async (folder) => {
    for (const { name: table, csv = {} } of TABLES) {
      const columns = Object.keys(csv).join(', ');
      const source = REFERENCE
        ? `FROM read_csv(${literal(join(REFERENCE, table, '*'))}, header = ${table === 'ratings'})`
        : MADE_UP[table];
      const rows = `SELECT ${columns} FROM (${source}) t(${columns})`;
      const repeated = `SELECT t.* REPLACE (user_id + 1000 * copy AS user_id) FROM range(${copies}) c(copy), (${rows}) t ORDER BY user_id, movie_id`;
      await writeTable(join(folder, table, `${table}.csv`), table === 'ratings' ? repeated : rows);
    }
  });
  return { name, data, jobs: join(PACKAGE_ROOT, 'jobs', 'movies'), tables: TABLES };
}
