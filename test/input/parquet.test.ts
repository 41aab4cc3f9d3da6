import { expect, test } from 'vitest';
import { findDamage } from '../../shared/exchange/parquet/find-damage.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { remote } from '../support/engine.ts';
import { parquet } from './parquet-file.ts';
import { dataFolder, readFile, readTable } from './support.ts';

const WIDE = `SELECT md5(i::VARCHAR) AS hash, {'a': i, 'b': [i, i]} AS nested, i AS id, i / 2 AS half FROM range(40960) AS r(i)`;
const wide = await parquet(WIDE, 4096);

test.each([
  ['row groups', wide, 300_000],
  ['rows within one large group', await parquet(WIDE), 300_000],
])('Parquet is cut by %s and read in place', async (_, content, splitSize) => {
  for (const wrapStore of [remote, (store) => store]) {
    const sql = 'SELECT count(*), bool_and(id = rowid AND nested.b[2] = id) FROM t';
    const { rows, loads, dataset } = await readFile(content, { splitSize, wrapStore, columns: ['id', 'nested'], sql });
    expect([rows, loads]).toEqual([[[40_960, true]], []]);
    expect(dataset.parts.length).toBeGreaterThan(4);
  }
});

test('only the wanted column chunks are fetched', async () => {
  let fetched = 0;
  const wrapStore = (store) => ({
    ...Object.fromEntries(
      ['list', 'write', 'writeIfAbsent', 'upload', 'remove'].map((name) => [name, store[name].bind(store)]),
    ),
    async *stream(key, options) {
      for await (const chunk of store.stream(key, options)) {
        if (key.startsWith('t/')) fetched += chunk.length;
        yield chunk;
      }
    },
  });
  const { rows } = await readFile(wide, { wrapStore, columns: ['id'], sql: 'SELECT sum(id) FROM t' });
  expect(rows).toEqual([[(40_959 * 40_960) / 2]]);
  expect(fetched).toBeLessThan(wide.length / 4);
});

test('parts carry the bounds of their row groups and folders', async () => {
  const content = await parquet(
    `SELECT i AS id, i / 2 AS half, CASE WHEN i > 9 THEN 'x' END AS s, NULL::DATE AS never FROM range(4096) AS r(i)`,
    2048,
  );
  const { dataset } = await readFile(content, { file: 'year=2008/a.parquet', splitSize: content.length * 0.6 });
  const constants = {
    year: { min: '2008', max: '2008', hasNull: false },
    never: { min: null, max: null, hasNull: true },
  };
  expect(dataset.parts.map(({ bounds }) => bounds)).toEqual([
    { ...constants, id: { min: '0', max: '2047', hasNull: false }, s: { min: 'x', max: 'x', hasNull: true } },
    { ...constants, id: { min: '2048', max: '4095', hasNull: false }, s: { min: 'x', max: 'x', hasNull: false } },
  ]);
});

test('files whose types differ take one that holds them all', async () => {
  const files = {
    'a.parquet': await parquet(`SELECT 1::INTEGER AS n, 1.5::DECIMAL(4,1) AS d, DATE '2024-01-01' AS t, 1 AS mixed`),
    'b.parquet': await parquet(
      `SELECT 'x' AS mixed, 5000000000 AS N, 100.25::DECIMAL(5,2) AS d, TIMESTAMP '2024-01-01 12:00:00' AS t`,
    ),
    'c.csv': 'n,t\n7,2024-02-02\n',
  };
  const { rows, types } = await readTable(dataFolder(files));
  expect(types).toEqual({ n: 'BIGINT', d: 'DECIMAL(5,2)', t: 'TIMESTAMP', mixed: 'VARCHAR' });
  expect(rows).toEqual([
    [1, '1.50', '2024-01-01 00:00:00', '1'],
    [5e9, '100.25', '2024-01-01 12:00:00', 'x'],
    [7, null, '2024-02-02 00:00:00', null],
  ]);
});

test("an integer is not rounded to suit another file's doubles, unless the type is declared", async () => {
  const files = async (integer) =>
    dataFolder({
      'a.parquet': await parquet(`SELECT ${integer}::BIGINT AS v`),
      'b.parquet': await parquet('SELECT 1.5::DOUBLE AS v'),
    });
  expect((await readTable(await files(2n ** 53n - 1n))).rows).toEqual([[2 ** 53 - 1], [1.5]]);
  const data = await files(2n ** 53n + 1n);
  expect((await readTable(data)).messages).toEqual([
    expect.stringContaining('t/a.parquet, row 1, column v: "9007199254740993" would be rounded'),
  ]);
  expect((await readTable(data, { yaml: 'columns: { v: double }' })).rows).toEqual([[2 ** 53], [1.5]]);
});

test('conversion to a declared type is strict, and names the row', async () => {
  const content = await parquet(
    `SELECT CASE WHEN i = 9000 THEN 1.5 ELSE i END::DOUBLE AS v, '13/02/2024' AS day FROM range(10000) AS r(i)`,
    2048,
  );
  const options = { yaml: 'columns: { v: integer, day: date }', splitSize: content.length / 3, wrapStore: remote };
  expect((await readFile(content, options)).problems).toEqual([
    { column: 'v', message: expect.stringContaining('t/a.csv, row 9001, column v: "1.5"') },
  ]);
  const skipping = await readFile(content, {
    ...options,
    yaml: `skip_bad_rows: 1\n${options.yaml}`,
    sql: 'SELECT count(*), max(v), max(day) FROM t',
  });
  expect(skipping.rows).toEqual([[9999, 9999, '2024-02-13']]);
});

test('names stay data', async () => {
  const content = await parquet(`SELECT 9 - i AS file_row_number, i AS "a"" b", i AS __file FROM range(10) AS r(i)`);
  const files = { "it's [1]*.parquet": content, "it's 1.parquet": content };
  const { rows } = await readTable(dataFolder(files), {
    splitSize: 50,
    sql: 'SELECT count(*), sum("a"" b" + __file) FROM t',
  });
  expect(rows).toEqual([[20, 180]]);
});

test.each([
  ['cut short', wide.subarray(0, -100)],
  ['damaged in its footer', Buffer.from(wide).fill(0xff, wide.length - 2000, wide.length - 8)],
])('a file that is %s fails by name', async (_, content) => {
  await expect(readFile(content, { file: 'a.parquet' })).rejects.toThrow(/^t\/a.parquet is a .*corrupt.* Parquet file/);
});

test('a damaged page is traced to its file, and a fault of the query is left as it is', async () => {
  const folder = dataFolder({ good: wide, bad: Buffer.from(wide).fill(0xff, 4, 20_000) });
  const parts = ['good', 'bad'].map((key) => ({ key, sql: `FROM read_parquet('${folder}/t/${key}')` }));
  await withDatabase({ folder }, async (database) => {
    const failureOf = (sql, read) => database.run(sql).catch((error) => findDamage(database, read, error));
    expect((await failureOf(parts[1].sql, parts)).message).toMatch(/^bad is a corrupt/);
    expect((await failureOf("SELECT 'x'::INTEGER", parts.slice(0, 1))).message).toMatch(/^Conversion Error/);
  });
});
