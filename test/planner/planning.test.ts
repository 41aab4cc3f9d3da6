import { beforeAll, describe, expect, test } from 'vitest';
import { JobFailure } from '../../shared/base/errors.ts';
import { GB, MB } from '../../shared/base/sizes.ts';
import { estimatingRunner } from '../../shared/planner/explain/estimating-runner.ts';
import { renderPlan } from '../../shared/planner/explain/render-plan.ts';
import { parseQuery } from '../../shared/planner/parse-query.ts';
import { AGGREGATES, CHANCE, TAKES_LAMBDA, UNNESTING } from '../../shared/planner/syntax/functions.ts';
import { keepPartitions, tableNeeds } from '../../shared/planner/table-needs.ts';
import { Database } from '../../shared/sql/database.ts';
import { Suspended } from '../../shared/tasks/together.ts';
import { execute, linesOf } from './support/answers.ts';
import { ROWS_PER_PART, readCorpus, TABLES_SQL } from './support/corpus.ts';
import { MemoryEngine, select } from './support/memory-engine.ts';

const tables = new Map();
const settings = { splitSize: 2500, broadcastLimit: 200, reducers: 3 };
let engine: MemoryEngine;
let database: Database;

beforeAll(async () => {
  [engine, database] = await Promise.all([MemoryEngine.open(), Database.open()]);
  await engine.database.run(TABLES_SQL);
  for (const [name, rows] of Object.entries(ROWS_PER_PART)) tables.set(name, await engine.table(name, rows));
});

const run = (sql, options = {}) =>
  execute(sql, { tables, database, settings, runner: (all) => engine.runner(all), ...options });
const answer = async (sql, options = {}) => linesOf(engine.database, select((await run(sql, options)).result));

async function needOf(sql) {
  const schemas = new Map([...tables].map(([name, { columns }]) => [name, columns]));
  return (await tableNeeds(database, await parseQuery(database, { sql, file: 'query' }), schemas)).get('sales')!;
}

describe('what a query needs of a table', () => {
  test.each([
    ['SELECT count(*) FROM sales', []],
    ['WITH s AS (SELECT *, score + 1 AS x FROM sales) SELECT id FROM (FROM s) WHERE amount > 0', ['id', 'amount']],
    ['SELECT name FROM customers WHERE EXISTS (SELECT * FROM sales WHERE customer_id = customers.id)', ['customer_id']],
    ['SELECT id FROM (FROM sales UNION ALL FROM sales)', ['id']],
    ['SELECT count(*) FROM sales GROUP BY product COLLATE nocase', ['product']],
    ['SELECT avg(product) FROM sales WHERE id > 0', ['id', 'product']],
  ])('%s reads %j', async (sql, columns) => {
    expect((await needOf(sql)).columns).toEqual(columns);
  });

  test.each([
    ['FROM sales WHERE quantity % 2 = 1 AND id > 3', [true, false, false]],
    ['FROM sales WHERE quantity IS NULL', [false, false, true]],
    ['FROM sales WHERE quantity = 1 OR id = 2', [true, true, true]],
    ['FROM sales WHERE quantity = 1 UNION ALL FROM sales WHERE quantity = 2', [true, true, false]],
    ['FROM sales AS a LEFT JOIN regions AS r ON a.quantity = 1', [true, true, true]],
    ['FROM (FROM sales LIMIT 5) WHERE quantity = 1', [true, true, true]],
    ['FROM sales WHERE quantity < year(now()) - 2000', [true, true, true]],
  ])('%s keeps the folders %j', async (sql, kept) => {
    const folders = [{ quantity: '1' }, { quantity: '2' }, { quantity: null }];
    expect(await keepPartitions(database, await needOf(sql), [{ name: 'quantity', type: 'BIGINT' }], folders)).toEqual(
      kept,
    );
  });
});

describe('a total order', () => {
  test.each([
    ['SELECT quantity, id FROM sales', 'SELECT quantity, id FROM sales ORDER BY ALL'],
    [
      'SELECT product, id FROM sales ORDER BY quantity DESC',
      'SELECT product, id FROM sales ORDER BY quantity DESC, 1, 2',
    ],
    ['FROM (SELECT -id FROM sales LIMIT 3)', 'SELECT -id FROM sales ORDER BY 1 LIMIT 3'],
    [
      'SELECT -id, quantity FROM sales ORDER BY quantity LIMIT 5%',
      'SELECT -id, quantity FROM sales ORDER BY 2, 1 LIMIT 12',
    ],
  ])('%s', async (sql, ordered) => {
    expect(await answer(sql, { totalOrder: true })).toEqual(await linesOf(engine.database, ordered));
  });
});

test('the clock tells the instant that the run was given', async () => {
  expect(await answer('SELECT DISTINCT now()::VARCHAR, current_date, localtimestamp FROM sales')).toEqual([
    '2030-01-02 03:04:05+00 | 2030-01-02 | 2030-01-02 03:04:05',
  ]);
});

test('a scalar subquery with two rows fails, even when they are in different tasks', async () => {
  await expect(run('SELECT (SELECT id FROM sales WHERE id IN (1, 200))')).rejects.toThrow(/More than one row/);
});

test('replayed wave by wave, with stages finishing in any order, a plan asks for the same stages', async () => {
  const cases = readCorpus().find(({ file }) => file === 'suites.test')!.cases;
  for (const { sql } of cases) {
    const done = new Map();
    let asked = 0;
    const runner = (all) => async (stage) => {
      const key = JSON.stringify(stage);
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 3));
      if (done.has(key)) return done.get(key);
      asked++;
      done.set(key, await engine.runner(all)(stage));
      throw new Suspended();
    };
    const wave = () =>
      run(sql, { runner }).catch((error) => (error instanceof Suspended ? wave() : Promise.reject(error)));
    expect((await wave()).plan.stages.length, sql).toBe(asked);
  }
});

test.each([
  ['', false],
  ['AND r.customer_id = c.region_id', true],
])("a task keeps the planner's order of joins only in a cycle of tables: %j", async (link, isKept) => {
  const stages = [];
  const runner = (all) => (stage) => {
    stages.push(stage);
    return engine.runner(all)(stage);
  };
  const sql = `SELECT count(*) FROM sales AS s JOIN customers AS c ON c.id = s.customer_id
    JOIN refunds AS r ON r.sale_id = s.id ${link}`;
  await run(sql, { runner, settings: { ...settings, broadcastLimit: MB } });
  expect(stages.some(({ keepsJoinOrder }) => keepsJoinOrder)).toBe(isKept);
});

test.each([60_000, 600_000, 6_000_000])(
  'no task sorts many more than two million values of %i wide rows',
  async (rows) => {
    const parts = Array.from({ length: 4 }, () => ({ kind: 'table', rows: rows / 4, bytes: rows }));
    const sales = { ...tables.get('sales'), parts };
    const sql = `SELECT ${Array.from({ length: 20 }, (_, index) => `id + ${index}`)} FROM sales ORDER BY 1`;
    const { result } = await execute(sql, { tables: new Map([['sales', sales]]), database, runner: estimatingRunner });
    expect(Math.max(...result.parts.map((part) => part.rows)) * 20).toBeLessThan(2_100_000);
    expect(result.parts.length === 1).toBe(rows === 60_000);
  },
);

describe('over a table of 100 GB', () => {
  const estimated = (sql, more = {}) => {
    const parts = Array.from({ length: 1600 }, () => ({ kind: 'table', rows: 2e6, bytes: (100 * GB) / 1600 }));
    const large = new Map([...tables, ['sales', { ...tables.get('sales'), parts }]]);
    return execute(sql, {
      tables: large,
      database,
      settings: { broadcastLimit: MB, ...more },
      runner: estimatingRunner,
    });
  };

  test('a gather is refused with its reason', async () => {
    const refusal = estimated('SELECT median(amount) OVER (ORDER BY id) FROM sales');
    await expect(refusal).rejects.toThrow(
      /because of a window with no PARTITION BY \(median\): sales \(3,200,000,000 rows/,
    );
    await expect(refusal).rejects.toBeInstanceOf(JobFailure);
  });

  test('explain draws each stage with its exchange, joins and SQL', async () => {
    const { plan } = await estimated(
      'SELECT name, sum(amount) FROM sales JOIN regions ON regions.id = customer_id GROUP BY name',
    );
    expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
    const text = renderPlan(plan);
    expect(text).toMatch(/^Stage 2: .*\n(.*\n)*.*└─ Stage 1: join sales \+ regions \(map tasks\)/);
    expect(text).toContain('exchange: hash on name');
    expect(text).toContain('broadcast join, sales INNER JOIN regions: regions is copied to every task (4 rows, 64 B)');
    expect(text).toContain('GROUP BY name');
    expect(text).toMatch(/No gather\.$/);
  });

  const BUYERS = `WITH big AS (FROM sales WHERE amount > 5)
    SELECT c.name, count(DISTINCT customer_id) AS "Buyers", avg(quantity)
    FROM big JOIN customers AS c ON c.id = big.id GROUP BY ALL ORDER BY 2 LIMIT 3`;

  test("explain uses the query's own names, with a table's where two are alike", async () => {
    const text = renderPlan((await estimated(BUYERS)).plan);
    expect(text).not.toMatch(/[a-z]_\d|\.of\d|\.\d"/);
    expect(text).toContain('(c.id = big.id)');
    expect(text).toContain('ORDER BY Buyers');
  });

  test('its summary says what the optimiser pushed down and combined', async () => {
    const summary = async (optimize) =>
      renderPlan((await estimated(BUYERS, { optimize })).plan)
        .split('\n\n')
        .at(-1);
    expect(await summary(true)).toContain('Pushed down: (amount > 5), to the read of sales');
    expect(await summary(true)).toMatch(/Combined in each task: Buyers, "avg\(quantity\)", by name/);
    expect(await summary(false)).toContain('Nothing is pushed down.\nNothing is combined.');
  });
});

describe("the lists of DuckDB's functions", () => {
  const named = async (where) =>
    (await database.rows<any>(`SELECT DISTINCT function_name AS name FROM duckdb_functions() WHERE ${where}`)).map(
      ({ name }) => name,
    );
  const macrosOf = (names) =>
    named(`function_type = 'macro' AND regexp_matches(macro_definition, '\\b(${[...names].join('|')})"?\\(')`);
  const missing = (names, list) => names.filter((name) => !list.has(name)).toSorted();

  test('hold every aggregate, and every macro that hides one', async () => {
    const windows =
      'cume_dist dense_rank fill first_value lag last_value lead nth_value ntile percent_rank rank rank_dense row_number';
    expect(missing(await named("function_type = 'aggregate'"), AGGREGATES)).toEqual(windows.split(' '));
    expect(missing(await macrosOf(AGGREGATES), AGGREGATES)).toEqual([]);
  });

  test('hold everything that unnests, takes a lambda or is volatile', async () => {
    expect(missing(await macrosOf(['unnest']), UNNESTING)).toEqual([]);
    expect(missing(await named("list_contains(parameter_types, 'LAMBDA')"), TAKES_LAMBDA)).toEqual([]);
    expect(missing(await named("stability = 'VOLATILE'"), CHANCE)).toEqual(['error', 'sleep_ms', 'write_log']);
  });
});
