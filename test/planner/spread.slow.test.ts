import { beforeAll, expect, test } from 'vitest';
import { Database } from '../../shared/sql/database.ts';
import { execute } from './support/answers.ts';
import { MemoryEngine, select } from './support/memory-engine.ts';

const ROWS = 6000;
const tables = new Map();
let engine: MemoryEngine;
let database: Database;

beforeAll(async () => {
  [engine, database] = await Promise.all([MemoryEngine.open(), Database.open()]);
  await engine.database.run(
    `CREATE TABLE t AS SELECT i, (hash(i) % 2000000000)::BIGINT - 700000000 AS x FROM range(${ROWS}) AS r(i)`,
  );
  tables.set('t', await engine.table('t', 1000));
});

/** Values as text, so that every digit counts. */
const exactly = (sql) => engine.database.rows(`SELECT COLUMNS(*)::VARCHAR FROM (${sql}) ORDER BY ALL`);

async function spread(sql, splitSize = 20_000) {
  await engine.clear();
  const settings = { splitSize, reducers: 4 };
  const { result, gathers } = await execute(sql, { tables, database, settings, runner: (all) => engine.runner(all) });
  return { rows: await exactly(select(result)), gathers };
}

async function expectSpread(sql) {
  expect(await spread(sql)).toEqual({ rows: await exactly(sql), gathers: [] });
  expect(engine.largestTask).toBeLessThan(ROWS / 2);
}

const FRACTIONS = Array.from({ length: 12 }, (_, index) => ((index * 0.0937) % 1).toFixed(4));

test.each([
  'x',
  'x::HUGEINT * x * x',
  'x / 7',
  '(x / 7)::FLOAT',
  '(x / 1e7)::DECIMAL(4, 1)',
  '(x / 1000)::DECIMAL(18, 3)',
  '(x / 1000)::DECIMAL(30, 3)',
  '(x::HUGEINT * x / 7)::DECIMAL(38, 9)',
  "DATE '2000-01-01' + (x // 10000)::INTEGER",
  'make_timestamp(x * 1234567)',
  'make_timestamp(x * 1234567)::TIMESTAMPTZ',
  'make_timestamp(x * 1234567)::TIME',
])('the quantiles of %s have every digit that one DuckDB gives', (value) =>
  expectSpread(
    `SELECT median(v), mad(v), quantile_cont(v, [${FRACTIONS}]), quantile_disc(v, [${FRACTIONS}]),
      percentile_cont([0, 0.3]) WITHIN GROUP (ORDER BY v DESC), percentile_disc(0) WITHIN GROUP (ORDER BY v DESC)
    FROM (SELECT ${value} AS v FROM t WHERE i % 20 = 0)`,
  ),
);

test.each([
  'make_timestamp(x * 1234567)::TIMESTAMP_NS',
  'make_timestamp(x * 1234567)::TIMESTAMP_S',
  'make_timestamp(x * 1234567)::TIMETZ',
  'abs(x)::UHUGEINT',
  'x::VARCHAR::BLOB',
])('the quantiles of %s are right, spread or not', async (value) => {
  const others = /BLOB/.test(value) ? '' : ', mad(v), quantile_cont(v, 0.37)';
  const sql = `SELECT median(v), quantile_disc(v, 0.2)${others} FROM (SELECT ${value} AS v FROM t)`;
  expect((await spread(sql)).rows).toEqual(await exactly(sql));
});

test('the estimate of many distinct values is that of one DuckDB', () =>
  expectSpread(
    "SELECT approx_count_distinct(x), approx_count_distinct('a long text ' || x), approx_count_distinct([x / 3]) FROM t",
  ));

test.each([
  'SELECT median(x), mad(x), mode(x), entropy(x)::FLOAT FROM t',
  'SELECT i, rank() OVER (ORDER BY -x), row_number() OVER (), sum(i) OVER () FROM t WHERE i > 0',
])('rows that would fit one split are spread too: %s', async (sql) => {
  expect(await spread(sql, 1e9)).toEqual({ rows: await exactly(sql), gathers: [] });
  expect(engine.largestTask).toBeLessThan(0.6 * ROWS);
});

test('an approximate quantile is the exact one', async () => {
  const { rows } = await spread('SELECT approx_quantile(x, 0.25) AS a, reservoir_quantile(x, [0.5], 9) AS b FROM t');
  expect(rows).toEqual(await exactly('SELECT quantile_disc(x, 0.25) AS a, quantile_disc(x, [0.5]) AS b FROM t'));
});

test('a frame by value over distinct keys is spread while it is narrow, and gathered once it is wide', async () => {
  const over = (width) => `SELECT i, sum(i) OVER (ORDER BY x RANGE ${width} PRECEDING) AS total FROM t`;
  await expectSpread(over(30_000_000));
  const wide = over(900_000_000);
  expect(await spread(wide)).toEqual({
    rows: await exactly(wide),
    gathers: [expect.stringMatching(/much of the rows/)],
  });
});
