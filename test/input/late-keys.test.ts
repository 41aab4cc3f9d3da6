import { expect, test } from 'vitest';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { testEngine } from '../support/engine.ts';
import { dataFolder } from './support.ts';

/** Longer than a probe reads. */
const usual = (record) => `${JSON.stringify(record)}\n`.repeat(12_000);

async function query(sql, files) {
  const engine = testEngine({ data: dataFolder(files) });
  const job = sqlJob(sql, 'query', 'query.sql');
  const tables = new Tables(await engine.stores.input.list(), {});
  const evaluation = { totalOrder: true, instant: '2030-01-01T00:00:00Z', salt: '' };
  const outcome: any = await computeJob(job, await planRun([job], tables, { evaluation }, engine), engine);
  const rows = outcome.answer && (await readRows(outcome.answer.result, engine.stores));
  const values = rows?.map((row) =>
    Object.values(row).map((value) => (typeof value === 'bigint' ? Number(value) : value)),
  );
  const passes = [...engine.tasks.ledger.values()].filter(({ label }) => /(scan|load) t$/.test(label)).length;
  return { ...outcome, values, names: rows && Object.keys(rows[0]), passes };
}

const LATE = { 'a.jsonl': `${usual({ id: 1, kind: 'view' })}{"id":2,"kind":"buy","price":5}\n` };

test('JSON is read once when the query does not need its late key', async () => {
  const { values, passes } = await query('SELECT kind, sum(id)::INT FROM t GROUP BY ALL ORDER BY ALL', LATE);
  expect([values.join(), passes]).toEqual(['buy,2,view,12000', 1]);
});

test.each([
  ['SELECT max(price) FROM t', [[5]]],
  ['FROM t WHERE id = 2', [[2, 'buy', 5]]],
  ["SELECT max(COLUMNS('^[ip]')) FROM t", [[2, 5]]],
  ['SELECT t::VARCHAR FROM t WHERE id = 2', [["{'id': 2, 'kind': buy, 'price': 5}"]]],
  // The column hides the alias, and the outer query's column.
  ['SELECT id AS price FROM t WHERE price > 1', [[2]]],
  ['SELECT (SELECT max(price + id) FROM t) FROM (SELECT 100 AS price)', [[7]]],
])('a key of the last record counts in %s', async (sql, expected) => {
  expect((await query(sql, LATE)).values).toEqual(expected);
});

test('a name that no record has is refused', async () => {
  expect((await query('SELECT prize FROM t', LATE)).reason).toMatch(/prize/);
});

test.each([
  [1, 1.5, 'DOUBLE'],
  [1, '2', 'VARCHAR'],
  ['2024-01-31', '2024-01-31T10:00:00', 'TIMESTAMP'],
  [null, 7, 'BIGINT'],
  [null, [7], 'BIGINT[]'],
  [{ a: 1 }, { b: true }, 'STRUCT(a BIGINT, b BOOLEAN)'],
  [{ a: 1 }, { a: 'x' }, 'STRUCT(a JSON)'],
  [[1], [0.5], 'DOUBLE[]'],
])('a column of %j whose last value is %j is %s', async (first, last, type) => {
  const files = { 'a.jsonl': `${usual({ id: 1, v: first })}${JSON.stringify({ v: last })}\n` };
  const { values } = await query('SELECT any_value(typeof(v)), count(*), count(v) FROM t', files);
  expect(values).toEqual([[type, 12_001, first === null ? 1 : 12_001]]);
});

test('a late field of a struct can be queried', async () => {
  const files = { 'a.jsonl': `${usual({ user: { id: 1 } })}{"user":{"id":2,"age":30}}\n` };
  expect((await query('SELECT max(user.age) FROM t', files)).values).toEqual([[30]]);
});

test('a late key of a file that a filter skips is still a column', async () => {
  const files = { 'day=1/a.jsonl': LATE['a.jsonl'], 'day=2/a.jsonl': '{"id":3,"kind":"view"}\n' };
  expect((await query('FROM t WHERE day = 2', files)).values).toEqual([[3, 'view', null, 2]]);
});

test('keys that differ only by case are one column, unless a record has both', async () => {
  const apart = { 'a.jsonl': '{"id":1,"URL":"a"}\n', 'b.jsonl': '{"id":2,"url":"b"}\n' };
  expect((await query('SELECT url FROM t ORDER BY id', apart)).values).toEqual([['a'], ['b']]);

  const files = { ...apart, 'c.jsonl': `${usual({ id: 0, other: 0 })}{"id":3,"URL":"c","url":"d"}\n` };
  const { values, answer } = await query('SELECT url, URL_1 FROM t WHERE id > 0 ORDER BY id', files);
  expect(values).toEqual([
    [null, 'a'],
    ['b', null],
    ['d', 'c'],
  ]);
  expect(answer.warnings).toContainEqual(expect.stringContaining('"URL" is the column URL_1'));
  expect((await query('SELECT url FROM t WHERE id > 0 ORDER BY id', files)).values).toEqual([[null], ['b'], ['d']]);
});

test('a key counts that appears only after the lines give way to indented objects', async () => {
  const files = { 'a.json': `${usual({ id: 1 })}{\n  "id": 2,\n  "late": 5\n}\n` };
  expect((await query('FROM t WHERE id = 2', files)).values).toEqual([[2, 5]]);
});
