import { beforeAll, expect, test } from 'vitest';
import { Database } from '../../shared/sql/database.ts';
import { execute, linesOf } from './support/answers.ts';
import { MemoryEngine, select } from './support/memory-engine.ts';

const tables = new Map();
let engine: MemoryEngine;
let database: Database;

beforeAll(async () => {
  [engine, database] = await Promise.all([MemoryEngine.open(), Database.open()]);
  await engine.database.run(`
    CREATE TABLE t AS SELECT i AS id, i % 3 AS k, 'n' || i AS name, 'f' || i // 4 AS filename FROM range(12) AS r(i);
    CREATE TABLE u AS SELECT i AS k, i * 10 AS v, 'f' || i // 2 AS filename FROM range(4) AS r(i);
    CREATE TABLE own AS SELECT i AS k, 'own' || i AS filename FROM range(3) AS r(i)`);
  for (const name of ['t', 'u', 'own']) {
    const table = await engine.table(name, 4);
    const columns = table.columns.map((each) => ({ ...each, isHidden: each.name === 'filename' && name !== 'own' }));
    tables.set(name, { ...table, columns });
  }
});

const run = (sql) =>
  execute(sql, {
    tables,
    database,
    settings: { reducers: 2 },
    runner: (all) => engine.runner(all),
    readRows: (dataset) => engine.database.rows(select(dataset)),
  });

const F1 = "WHERE filename = 'f1'";

// The second query says the same of tables in which nothing is hidden.
test.each([
  ['FROM t', 'SELECT id, k, name FROM t'],
  ['SELECT filename, count(*) FROM t GROUP BY ALL', 'SELECT filename, count(*) FROM t GROUP BY ALL'],
  [`FROM t ${F1} ORDER BY ALL`, `SELECT id, k, name FROM t ${F1}`],
  ['SELECT FileName.upper() AS f, x.* FROM t x', 'SELECT upper(filename) AS f, id, k, name FROM t'],
  [`SELECT * EXCLUDE (k) REPLACE (-id AS id) FROM t ${F1}`, `SELECT -id AS id, name FROM t ${F1}`],
  [`SELECT max(COLUMNS(*)) FROM t ${F1}`, `SELECT max(COLUMNS(['id', 'k', 'name'])) FROM t ${F1}`],
  [`SELECT COLUMNS('name') FROM t ${F1}`, `SELECT name FROM t ${F1}`],
  [`SELECT COLUMNS('^(i)d') AS "\\1" FROM t ${F1}`, `SELECT id AS i FROM t ${F1}`],
  [`SELECT COLUMNS(lambda c: c LIKE '%e') FROM t ${F1}`, `SELECT name FROM t ${F1}`],
  [`SELECT * LIKE '%e' FROM t ${F1}`, `SELECT name FROM t ${F1}`],
  ['SELECT t, filename FROM t', 'SELECT struct_pack(id, k, name) AS t, filename FROM t'],
  ['FROM t NATURAL JOIN u', 'SELECT id, k, name, v FROM t JOIN u USING (k)'],
  [
    'FROM t NATURAL JOIN u WHERE t.filename < u.filename',
    'SELECT id, k, name, v FROM t JOIN u USING (k) WHERE t.filename < u.filename',
  ],
  ['SELECT id, v FROM t JOIN u USING (filename)', 'SELECT id, v FROM t JOIN u USING (filename)'],
  [`FROM t ${F1} UNION ALL FROM t`, `SELECT id, k, name FROM (FROM t ${F1} UNION ALL FROM t)`],
  [
    'SELECT filename, t.filename AS f FROM t JOIN own USING (k)',
    'SELECT own.filename, t.filename AS f FROM t JOIN own USING (k)',
  ],
  [
    'WITH w AS (SELECT filename, k FROM t) SELECT filename, v FROM w JOIN u USING (k)',
    'SELECT t.filename, v FROM t JOIN u USING (k)',
  ],
  ["SELECT name AS filename FROM t WHERE filename = 'n1'", "SELECT 'n1' AS filename"],
  [
    'SELECT id, (SELECT count(*) FROM u WHERE filename = t.filename) AS n FROM t',
    'SELECT id, (SELECT count(*) FROM u WHERE u.filename = t.filename) AS n FROM t',
  ],
  [`FROM t ${F1} LIMIT 100%`, `SELECT id, k, name FROM t ${F1}`],
  ['PIVOT t ON filename USING count(*) GROUP BY k', 'PIVOT t ON filename USING count(*) GROUP BY k'],
  ['PIVOT u ON k USING count(*)', 'PIVOT (SELECT k, v FROM u) ON k USING count(*)'],
])('a hidden column: %s', async (sql, plain) => {
  const { result } = await run(sql);
  const expected = await engine.database.connection.run(plain);
  expect(result.columns.map(({ name }) => name)).toEqual(expected.columnNames());
  expect((await linesOf(engine.database, select(result))).toSorted()).toEqual(
    (await linesOf(engine.database, plain)).toSorted(),
  );
});

test.each([
  ['SELECT filename FROM (FROM t)', /"filename" not found/],
  ['SELECT filename FROM t, u', /Ambiguous/],
  ['SELECT filename,\n  nme FROM t', /^query:2: .*"nme" not found/],
])('%s is refused', (sql, message) => expect(run(sql)).rejects.toThrow(message));
