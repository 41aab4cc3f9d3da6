import { describe, expect, test } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { bindQuery, checkQuery } from '../../shared/planner/bind-query.ts';
import { orderOf } from '../../shared/planner/order-of.ts';
import { parseQuery } from '../../shared/planner/parse-query.ts';
import { withDatabase } from '../../shared/sql/database.ts';

const schemas = new Map([
  [
    'trips',
    [
      { name: 'origin', type: 'VARCHAR' },
      { name: 'delay', type: 'INTEGER' },
    ],
  ],
]);

const parse = (sql, params = {}) =>
  withDatabase({}, (database) => parseQuery(database, { sql, file: 'job.sql', params }));

const bind = (sql, params = {}) =>
  withDatabase({}, async (database) =>
    bindQuery(database, await parseQuery(database, { sql, file: 'job.sql', params }), schemas),
  );

const evaluate = (sql, params) =>
  withDatabase({}, async (database) => {
    const query = await checkQuery(database, await parseQuery(database, { sql, file: 'job.sql', params }), schemas);
    await database.run(
      "CREATE OR REPLACE TABLE trips AS FROM (VALUES ('007', 1), ('7', 2), ('JFK', 3)) v(origin, delay)",
    );
    return Object.values((await database.rows(query.sql))[0] as object)[0];
  });

describe('parsing', () => {
  test('lists tables in lower case, without the names that WITH defines', async () => {
    const { tables } = await parse('WITH a AS (FROM A), b AS (FROM a) FROM b, Trips WHERE 1 IN (FROM c)');
    expect(tables.toSorted()).toEqual(['a', 'c', 'trips']);
  });

  test('names what depends on chance or the clock', async () => {
    const { volatile } = await parse(
      'SELECT random(), current_date, current_localtimestamp(), age(a), age(a, b), ago(a) FROM t USING SAMPLE 5',
    );
    expect(volatile).toEqual(['random', 'current_date', 'current_localtimestamp', 'age', 'ago', 'SAMPLE']);
    expect((await parse('SELECT age(a, b), age FROM t')).volatile).toEqual([]);
  });

  test.each([
    ['-- é\nSELECT 1\nFROM FROM', /^job.sql:3: syntax error/],
    ['-- a\nDROP TABLE trips', /^job.sql:2: A query is one SELECT, not DROP/],
    ['SELECT 1;\nSELECT 2', /^job.sql:2: .*second statement/],
    ['-- nothing', /^job.sql:1: A query is one SELECT/],
    ["SELECT 'ééééééé', (\nFROM read_text('a'))", /^job.sql:2: The table function read_text is not allowed/],
    ["FROM query('SELECT 1')", /table function query is not allowed/],
    ['DESCRIBE trips', /DESCRIBE/],
    ['FROM information_schema.tables', /no information_schema.tables/],
    ['SELECT 1,\n$year', /^job.sql:2: \$year has no value/],
    ['SELECT ?', /write \$name/],
    ['SELECT origin,\n  dealy\nFROM trips', /^job.sql:2: .*"dealy".*"delay"/s],
    ['SELECT 1\nFROM trps', /^job.sql:2: There is no table "trps". Did you mean trips/],
  ])('refuses %j', async (sql, message) => {
    await expect(bind(sql)).rejects.toThrow(message);
    await expect(bind(sql)).rejects.toBeInstanceOf(UsageError);
  });

  test('gives columns distinct names', async () => {
    const columns = await bind('-- header\nSELECT origin, Origin, count(*) FROM trips GROUP BY ALL; -- end');
    expect(columns.map(({ name }) => name)).toEqual(['origin', 'origin_1', 'count_star()']);
  });

  test('finds the result columns that ORDER BY names', async () => {
    const query = await parse('SELECT origin AS o, delay + 1 AS d, t.x FROM t ORDER BY origin, 2 DESC, x, y');
    expect(orderOf(query).map(({ column, descending }) => [column, descending])).toEqual([
      ['o', false],
      ['d', true],
      ['x', false],
      [undefined, false],
    ]);
  });
});

describe('parameters', () => {
  test.each([
    ['SELECT $p + 1', { default: '1995' }, 1996],
    ['SELECT 1-$p', { default: '1995', value: '-5' }, 6],
    ['SELECT $p::DOUBLE', { default: '0.5', value: '12.25' }, 12.25],
    ['SELECT $P', { default: "'a'", value: "x'; DROP TABLE t; --\n\\n $p" }, "x'; DROP TABLE t; --\n\\n $p"],
    ['SELECT year($p)::INT', { default: "DATE '2000-01-01'", value: '2008-02-29' }, 2008],
    ["SELECT '$p' || $$ $p $$ /* /* $q */ $q */ || $p -- $q", { value: 'x' }, '$p $p x'],
    ['SELECT $p * 2', { value: '21' }, 42],
    ['SELECT $p', { value: '007' }, '007'],
    ['SELECT sum(delay)::INT FROM trips WHERE origin = $p', { value: '7' }, 2],
  ])('%s with %j', async (sql, p, expected) => {
    expect(await evaluate(sql, { p })).toBe(expected);
  });

  test.each([
    [{ default: '1995', value: '1.5' }, /"1.5" does not fit \$p/],
    [{ default: '1995', value: '1 OR true' }, /does not fit/],
    [{ default: "DATE '2000-01-01'", value: 'soon' }, /does not fit/],
    [{ default: 'Comedy' }, /must be a SQL literal/],
    [{ default: 'random()' }, /must be a SQL literal/],
    [{ default: '(SELECT 1)' }, /must be a SQL literal/],
  ])('refuses %j', async (p, message) => {
    await expect(parse('SELECT $p', { p })).rejects.toThrow(message);
  });
});
