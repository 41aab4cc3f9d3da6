import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { excerptOf } from '../../cli/report/excerpt.ts';
import { groupBy } from '../../shared/base/collections.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { folderWith } from '../support/program.ts';

const folder = folderWith();
afterAll(() => rmSync(folder, { recursive: true }));
const store = new DirectoryStore(folder);

/** The excerpt of a query's rows, stored as two parts. */
function excerpt(query: string, key: string[], maxRows: number) {
  return withDatabase({ folder }, async (database) => {
    await database.run(`CREATE TABLE given AS ${query}`);
    const columns = await database.describe('given');
    const select = Object.fromEntries(columns.map(({ name }) => [name, `"${name}"`]));
    const parts: any[] = [];
    for (const [name, rowsOfPart] of Object.entries({ a: 'rowid < 7', b: 'rowid >= 7' })) {
      const [copied] = await database.rows<any>(
        `COPY (FROM given WHERE ${rowsOfPart}) TO '${join(folder, name)}' (FORMAT parquet)`,
      );
      parts.push({ kind: 'table', store: 'results', key: name, rows: Number(copied.Count), bytes: 1, select });
    }
    return excerptOf({ columns, parts }, key, { input: store, work: store, results: store }, maxRows);
  });
}

const sizesOf = (rows) => [...groupBy<any, any>(rows, ([key]) => key)].map(([key, own]) => [key, own.length]);

it('holds all of an answer that fits, with every digit', async () => {
  expect(await excerpt('SELECT 9007199254740993 AS n, NULL::TEXT AS t', ['n'], 1)).toEqual({
    rows: [['9007199254740993', null]],
    totalRows: 1,
    shortenedValues: 0,
  });
});

it('holds the first rows of an answer with no key', async () => {
  const { rows, totalRows } = await excerpt('FROM range(100)', [], 9);
  expect([rows.join(), totalRows]).toEqual(['0,1,2,3,4,5,6,7,8', 100]);
});

it('holds the first keys of a ranking, whole even when their rows lie far apart', async () => {
  const query = 'SELECT nullif(49 - range % 50, 48) AS size, range AS place FROM range(150)';
  const { rows, keys } = await excerpt(query, ['size'], 14);
  expect(rows.map(([, place]) => place).join()).toBe('0,1,2,3,50,51,52,53,100,101,102,103');
  expect(keys).toEqual({ kept: 4, total: 50, sampled: false, partial: [] });
});

it('samples whole keys from end to end of an answer that is in key order', async () => {
  const { rows, keys } = await excerpt('SELECT range // 12 AS k, range AS n FROM range(12000)', ['k'], 500);
  expect(keys).toEqual({ kept: 41, total: 1000, sampled: true, partial: [] });
  expect(sizesOf(rows).map(([, size]) => size)).toEqual(Array(41).fill(12));
  const numbers = rows.map(([, n]) => Number(n));
  expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
  expect(numbers.at(-1)! - numbers[0]!).toBeGreaterThan(9000);
});

it('lets no huge key crowd out the rest, and marks it as partial', async () => {
  const query = "SELECT CASE WHEN range < 990 THEN 'a' WHEN range < 995 THEN 'b' END AS k FROM range(1000)";
  const { rows, keys } = await excerpt(query, ['k'], 60);
  expect(sizesOf(rows)).toEqual([
    ['a', 20],
    ['b', 5],
    [null, 5],
  ]);
  expect(keys?.partial).toEqual([{ key: ['a'], totalRows: 990 }]);
});

it('shortens very long values but never a key, and holds fewer rows of them', async () => {
  const query = "SELECT repeat('k', 1500) || range AS k, repeat('🦆', 5000) AS v FROM range(2000)";
  const { rows, shortenedValues } = await excerpt(query, ['k'], 2000);
  expect(rows.length).toBeLessThan(500);
  expect(shortenedValues).toBe(rows.length);
  expect(rows[0]).toEqual([expect.stringMatching(/^k{1500}\d+$/), `${'🦆'.repeat(499)}…`]);
});
