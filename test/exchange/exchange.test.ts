import { describe, expect, it } from 'vitest';
import { DEFAULT_SETTINGS } from '../../shared/base/settings.ts';
import { reducerCount } from '../../shared/exchange/bucket-count.ts';
import { groupBuckets } from '../../shared/exchange/group-buckets.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { stageRunner } from '../../shared/exchange/run-stage.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { remote, testEngine } from '../support/engine.ts';

const KEY_VALUE = [
  { name: 'k', type: 'BIGINT' },
  { name: 'v', type: 'BIGINT' },
];

/** A dataset of `producers` parts, with v counting up from 0 and k computed from it. */
async function produce(engine, { producers, rowsEach, key, buckets }) {
  const run = stageRunner(engine);
  const outputs = await Promise.all(
    Array.from({ length: producers }, (_, index) =>
      run({
        label: 'produce',
        sql: `SELECT ${key} AS k, v FROM range(${index * rowsEach}, ${(index + 1) * rowsEach}) AS t(v)`,
        columns: KEY_VALUE,
        inputs: [],
        partition: { buckets, by: `hash(k) % ${buckets}` },
      }),
    ),
  );
  return { columns: KEY_VALUE, buckets, parts: outputs.flatMap(({ parts }) => parts) };
}

const sumByKey = (engine, dataset) =>
  stageRunner(engine)({
    label: 'sum',
    sql: 'SELECT k, sum(v)::BIGINT AS v FROM input GROUP BY k',
    columns: KEY_VALUE,
    inputs: [{ name: 'input', dataset, read: 'bucket' }],
  });

const usageOf = (engine, label, role) =>
  [...engine.tasks.ledger.values()].filter((e) => e.label === label && e.role === role).map((e) => e.receipt.usage);

const TOTALS = 'SELECT count(*) AS rows, count(DISTINCT k) AS keys, sum(v)::BIGINT AS total FROM "rows"';

describe('a shuffle', () => {
  it('brings each key to one reducer, with one object a producer and one read of it a reducer', async () => {
    const engine = testEngine({ wrapStore: remote, settings: { reducers: 5 } });
    const input = await produce(engine, { producers: 3, rowsEach: 50_000, key: 'v % 1000', buckets: 5 });
    const result = await sumByKey(engine, input);

    expect(await readRows(result, engine.stores, TOTALS)).toEqual([
      { rows: 1000n, keys: 1000n, total: 11_249_925_000n },
    ]);
    expect(usageOf(engine, 'produce', 'reduce').map(({ writes }) => writes)).toEqual([1, 1, 1]);
    expect(usageOf(engine, 'sum', 'reduce').map(({ reads }) => reads)).toEqual([4, 4, 4, 4, 4]);
  });

  it('chooses more reducers for more rows', async () => {
    const reducersFor = async (rowsEach) => {
      const engine = testEngine({ settings: { splitSize: 256 * 1024 } });
      await sumByKey(engine, await produce(engine, { producers: 2, rowsEach, key: 'v', buckets: 128 }));
      return usageOf(engine, 'sum', 'reduce').length;
    };
    expect(await reducersFor(100)).toBe(1);
    expect(await reducersFor(200_000)).toBeGreaterThan(8);
  });

  it.each([
    [5_000, 1],
    [5_001, 2],
    [250_000, 2],
    [250_001, 3],
    [500_001, 4],
    [8_000_000, 4],
    [8_000_001, 5],
  ])('spreads %i rows of few bytes over %i reducers', (rows, reducers) => {
    expect(reducerCount([{ columns: [], parts: [{ rows, bytes: 1 }] }], DEFAULT_SETTINGS)).toBe(reducers);
  });

  it('weighs a row by its lists, both to choose reducers and to keep their reads apart', async () => {
    const engine = testEngine();
    const columns = [KEY_VALUE[0], { name: 'v', type: 'BIGINT[]' }];
    const dataset = await stageRunner(engine)({
      label: 'produce',
      sql: 'SELECT k, range(100_000) AS v FROM range(8) AS t(k)',
      columns,
      inputs: [],
      partition: { buckets: 16, by: 'k' },
    });
    const result = await stageRunner(engine)({
      label: 'count',
      sql: 'SELECT k, len(v) AS v FROM input',
      columns: KEY_VALUE,
      inputs: [{ name: 'input', dataset, read: 'bucket' }],
    });

    expect(await readRows(result, engine.stores, TOTALS)).toEqual([{ rows: 8n, keys: 8n, total: 800_000n }]);
    const reducers = usageOf(engine, 'count', 'reduce');
    expect(reducers.map(({ rowsIn }) => rowsIn)).toEqual([2, 2, 2, 2]);
    for (const { bytesIn } of reducers) expect(bytesIn).toBeLessThan(dataset.parts[0].bytes / 3);
  });

  it('merges first when producers times reducers is large, which saves most reads', async () => {
    const engine = testEngine({ wrapStore: remote, settings: { reducers: 128 } });
    const input = await produce(engine, { producers: 130, rowsEach: 1000, key: 'v % 5000', buckets: 128 });
    const result = await sumByKey(engine, input);

    expect(await readRows(result, engine.stores, TOTALS)).toEqual([
      { rows: 5000n, keys: 5000n, total: 8_449_935_000n },
    ]);
    const reads = [...engine.tasks.ledger.values()].reduce((total, { receipt }) => total + receipt.usage.reads, 0);
    expect(reads).toBeLessThan((130 * 128) / 4);
  });

  it('shares a hot join key among reducers, each with the matching rows of the other side', async () => {
    const engine = testEngine({ settings: { reducers: 8 } });
    const facts = await produce(engine, {
      producers: 8,
      rowsEach: 10_000,
      key: 'if(v % 2 = 0, 0, v % 100)',
      buckets: 8,
    });
    const names = await produce(engine, { producers: 1, rowsEach: 100, key: 'v', buckets: 8 });
    const result = await stageRunner(engine)({
      label: 'join',
      sql: 'SELECT k, facts.v FROM facts JOIN names USING (k)',
      columns: KEY_VALUE,
      inputs: [
        { name: 'facts', dataset: facts, read: 'bucket', divisible: true },
        { name: 'names', dataset: names, read: 'bucket' },
      ],
    });

    expect(await readRows(result, engine.stores, TOTALS)).toEqual([
      { rows: 80_000n, keys: 51n, total: 3_199_960_000n },
    ]);
    expect(Math.max(...usageOf(engine, 'join', 'reduce').map(({ rowsIn }) => rowsIn))).toBeLessThan(20_000);
  });

  it('groups buckets in order, leaving a hot one alone', () => {
    expect(groupBuckets([1, 1, 0, 12, 1, 1, 0, 0], 4)).toEqual([
      { from: 0, to: 2, reducers: 1 },
      { from: 3, to: 4, reducers: 3 },
      { from: 4, to: 6, reducers: 1 },
    ]);
  });
});

describe('an exchange', () => {
  it.each([
    '170141183460469231731687303715884105727::HUGEINT',
    '340282366920938463463374607431768211455::UHUGEINT',
    "INTERVAL '1 month -3 days 1 microsecond'",
    "'b'::ENUM('b', 'a''s')",
    "{'a b': [9007199254740993::HUGEINT, NULL], 'interval': INTERVAL 1 MICROSECOND}",
    "MAP {1::HUGEINT: 'x, y'}",
    '[1, 2]::INTEGER[2]',
    "TIMETZ '10:00:00+02'",
    "TIMESTAMP_NS '2020-01-01 00:00:00.000000001'",
    "TIMESTAMP_S '2020-01-01 00:00:01'",
    "'infinity'::DATE",
    "'NaN'::DOUBLE",
    "'0101'::BIT",
    "'123456789012345678901234567890123456789012345'::BIGNUM",
    'union_value(n := 2::HUGEINT)::UNION(n HUGEINT, s VARCHAR)',
    `'{"a": 1}'::JSON`,
    "'a' || chr(0) || 'b'",
    "'\\xAA'::BLOB",
    '[]',
    'NULL',
  ])('carries %s unchanged', async (value) => {
    const engine = testEngine();
    const sql = `SELECT ${value} AS x`;
    const seen = 'SELECT x::VARCHAR AS text FROM';
    const [columns, expected] = await withDatabase({}, async (db) => [
      await db.describe(sql),
      await db.rows(`${seen} (${sql})`),
    ]);
    for (const partition of [undefined, { buckets: 2, by: '1' }]) {
      const result = await stageRunner(engine)({ label: 'value', sql, columns, inputs: [], partition });
      expect(await readRows(result, engine.stores, `${seen} "rows"`)).toEqual(expected);
    }
  });

  it("keeps SQL from every file but its task's", async () => {
    const engine = testEngine();
    await engine.stores.work.write('other', 'not yours');
    const sql = `SELECT content FROM read_text('${engine.stores.work.localPath('other')}')`;
    const stage = { label: 'read', sql, columns: [{ name: 'content', type: 'VARCHAR' }], inputs: [] };
    await expect(stageRunner(engine)(stage)).rejects.toThrow(/Permission Error/);
  });
});
