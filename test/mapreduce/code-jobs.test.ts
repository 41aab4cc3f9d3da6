import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { listJobsFolder, readJob, readTables } from '../../shared/catalog/jobs-folder.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { temporaryFolder, testEngine } from '../support/engine.ts';
import { writeFiles } from '../support/program.ts';

/** Runs a built-in job, or one made of `body`, and gives its rows or the reason that it failed. */
async function run({ name = '', body = '', data, settings = {}, helper = '' }) {
  const folder = temporaryFolder();
  const source = `import { defineJob } from 'pintail/job';\nimport * as helper from './helper.ts';\nexport default defineJob({\n${body}\n});`;
  writeFiles(folder, { 'own.job.ts': source, 'helper.ts': helper });
  writeFiles(join(folder, 'data'), data);
  const builtIn = await listJobsFolder(join(PACKAGE_ROOT, 'jobs'));
  const job = await readJob(builtIn.jobs.get(name) ?? join(folder, 'own.job.ts'));
  const engine = testEngine({ data: join(folder, 'data'), settings });
  const tables = new Tables(await engine.stores.input.list(), await readTables(builtIn));
  const evaluation = { totalOrder: true, instant: '2030-01-01T00:00:00Z', salt: '' };
  const outcome: any = await computeJob(job, await planRun([job], tables, { evaluation }, engine), engine);
  const tasksOf = (label) =>
    [...engine.tasks.ledger.values()].filter(
      (entry) => entry.label === `${job.name}: ${label}` && entry.role === label,
    );
  return { ...outcome, tasksOf, rows: outcome.answer && (await readRows(outcome.answer.result, engine.stores)) };
}

const NUMBERS = `n\n${Array.from({ length: 3000 }, (_, index) => `${index + 1}\n`).join('')}`;
const OVER_NUMBERS = "input: { table: 'numbers', columns: { n: 'integer' } }, output: { n: 'integer' },";

describe('a TypeScript job', () => {
  it('counts words through several mappers and reducers, combining as it goes', async () => {
    const data = { 'documents/a.txt': 'The cat, the "hat".\n'.repeat(1000), 'documents/b.txt': "Él's cat\n\nTHE end" };
    const { rows, tasksOf } = await run({ name: 'word-count', data, settings: { splitSize: 4096, reducers: 3 } });

    expect(rows.map(({ word, count }) => `${word} ${count}`)).toEqual([
      'the 2001',
      'cat 1001',
      'hat 1000',
      'end 1',
      "él's 1",
    ]);
    expect(tasksOf('map').length).toBeGreaterThan(2);
    expect(tasksOf('reduce').length).toBeGreaterThan(1);
  });

  it('looks up in a side table as a join would', async () => {
    const data = {
      'ratings/r.csv': 'userId,movieId,rating,timestamp\n1,7,2.0,0\n1,7,3.0,0\n2,7,,0\n3,8,5.0,0\n4,,1.0,0\n',
      'movies/m.csv': '7,Seven,,1995,,0,0,1.0\n7,Se7en,,1995,,0,0,1.0\n9,Nine,,2009,,0,0,1.0\n',
    };
    const [inCode, inSql] = [
      await run({ name: 'movie-ratings-mapreduce', data }),
      await run({ name: 'movie-ratings', data }),
    ];
    expect(inCode.rows).toEqual(
      ['Se7en', 'Seven'].map((title) => ({ title, movie_id: 7n, raters: 2n, avg_rating: 2.5 })),
    );
    expect(inSql.rows.map((row) => ({ ...row, movie_id: BigInt(row.movie_id) }))).toEqual(inCode.rows);
  });

  it('carries every kind of key, value and column unchanged', async () => {
    const body = `
      input: { table: 'things', columns: { id: 'bigint', day: 'date', ok: 'boolean' } },
      output: { kinds: 'text[]', id: 'bigint', day: 'date', ratio: 'double' },
      *map({ id, day, ok }) { yield [[id, '1', 1, NaN, null, ok], new Map([['day', day]])]; },
      *reduce(key, [value]) { yield { kinds: key.map((part) => part === null ? null : typeof part), id: key[0] * 2n, day: value.get('day'), ratio: key[3] }; },`;
    const { rows, reason } = await run({
      body,
      data: { 'things.csv': 'id,day,ok\n9007199254740993,2008-02-29,true\n' },
    });
    const kinds = ['bigint', 'string', 'number', 'number', null, 'boolean'];
    expect(rows, reason).toEqual([{ kinds, id: 18014398509481986n, day: new Date('2008-02-29'), ratio: NaN }]);
  });

  it('tells apart keys that differ only in their shape or type', async () => {
    const body = `
      input: { table: 'numbers', columns: { n: 'integer' } }, output: { key: 'text', count: 'integer' },
      *map() { for (const key of [1, '1', 1n, [1], [[1]], [[1], 2], [[1, 2]], [1, [2]], [], [[]], 0, -0, NaN, null]) yield [key, 1]; },
      *reduce(key, values) { yield { key: typeof key + JSON.stringify(key, (_, v) => (typeof v === 'bigint' ? 'n' : v)), count: values.length }; },`;
    const { rows, reason } = await run({ body, data: { 'numbers.csv': 'n\n1\n2\n' } });
    expect(rows, reason).toHaveLength(13);
    expect(rows.filter(({ count }) => count !== 2n)).toEqual([{ key: 'number0', count: 4n }]);
  });

  it('keeps a byte-order mark that starts a value of the side table', async () => {
    const body = `
      input: { table: 'numbers', columns: { n: 'integer' } },
      side: { table: 'words', columns: { n: 'integer', word: 'text' }, by: 'n' },
      output: { word: 'text', length: 'integer' },
      *map({ n }, words) { for (const { word } of words(n)) yield [word, word.length]; },
      *reduce(word, [length]) { yield { word, length }; },`;
    const { rows, reason } = await run({ body, data: { 'numbers.csv': 'n\n1\n', 'words.csv': 'n,word\n1,\uFEFFa\n' } });
    expect(rows, reason).toEqual([{ word: '\uFEFFa', length: 2n }]);
  });

  it("reports an exception with the user's stack and the input's place", async () => {
    const helper = "export function check(n: number) {\n  if (n === 2500) throw new RangeError('too round');\n}";
    const body = `${OVER_NUMBERS}\n*map({ n }) { helper.check(n); },\n*reduce() {},`;
    const { reason, cause } = await run({
      body,
      helper,
      data: { 'numbers/all.csv': NUMBERS },
      settings: { splitSize: 4096 },
    });

    expect(cause).toBe('input');
    expect(reason).toMatch(
      /^map failed on row 2500 of numbers\/all\.csv.*RangeError: too round\n.*helper\.ts:2:\d+.*\n.*own\.job\.ts:5:/,
    );
  });

  it.each([
    [
      "*map({ n }) { yield [n % 2, n]; }, *reduce(key) { if (key) throw new Error('odd'); }",
      /reduce failed on the key 1: Error: odd\n.*own\.job\.ts:4/,
    ],
    ['*map({ n }) { yield [{ n }, n]; }, *reduce() {}', /cannot be a key/],
    ['*map() { yield [0, () => 1]; }, *reduce() {}', /could not be cloned/],
    ['*map() { yield [0, 0]; }, *reduce() { yield { n: 1.5 }; }', /n = 1.5, which is not integer/],
    ['*map() { yield [0, 0]; }, *reduce() { yield {}; }', /n = undefined/],
    ['*map() { yield [0, 0]; }, *reduce() { yield { n: 1, m: 2 }; }', /m, which is not among the output columns/],
  ])('fails, and alters nothing, on %s', async (functions, message) => {
    const { reason } = await run({ body: `${OVER_NUMBERS} ${functions}`, data: { 'numbers.csv': NUMBERS } });
    expect(reason).toMatch(message);
  });

  it.each([
    ['n\n1\n2.5\n', /row 2 of numbers\.csv.*n is 2.5, which is not integer/],
    ['n\n1\ntwo\n', /two/],
  ])('refuses the input %j for an integer', async (csv, message) => {
    const { reason } = await run({ body: `${OVER_NUMBERS} *map() {}, *reduce() {}`, data: { 'numbers.csv': csv } });
    expect(reason).toMatch(message);
  });
});
