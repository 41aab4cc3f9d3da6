import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { findTables } from '../../cli/find-tables.ts';
import { findUploads, planUpload } from '../../cli/plan-upload.ts';
import { parseTableDeclaration } from '../../shared/catalog/table-declaration.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { keyFilters } from '../../shared/input/location/key-filters.ts';
import { listTables, reachOf } from '../../shared/input/location/list-tables.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { bucket, queryBucket } from './bucket.ts';
import { parquet } from './parquet-file.ts';

const declare = (yaml) => ({ t: parseTableDeclaration(yaml, 't.table.yaml') });
const listingOf = (keys) => keys.toSorted().map((key) => ({ key, size: 1, etag: '' }));
const keysOf = (objects) => objects.map(({ key }) => key);

describe('a location', () => {
  const KEYS = [
    '_raw/a.csv',
    '_raw/_SUCCESS',
    'a.csv',
    'x (1)/a.csv',
    'x/a.csv',
    'x/a.gz',
    'x/y/b.csv',
    'x/y/z/c.csv',
    'xy/d.csv',
    't/e.csv',
  ];

  test.each([
    ['location: x/', ['x/a.csv', 'x/a.gz', 'x/y/b.csv', 'x/y/z/c.csv']],
    ['location: x/*.csv', ['x/a.csv']],
    ['location: x/**/*.csv', ['x/a.csv', 'x/y/b.csv', 'x/y/z/c.csv']],
    ['location: x/**.csv', ['x/a.csv', 'x/y/b.csv', 'x/y/z/c.csv']],
    ['location: "**/a.csv"', ['a.csv', 'x (1)/a.csv', 'x/a.csv']],
    ['location: "*/y/*"', ['x/y/b.csv']],
    ['location: x (1)/', ['x (1)/a.csv']],
    ['location: [xy/, x/a.gz, "x*/d.csv"]', ['x/a.gz', 'xy/d.csv']],
    ['location: _raw/', ['_raw/a.csv']],
    ['location: X/', []],
    ['location: x', []],
    ['location: x/\nexclude: [x/y/z/, "**/*.gz"]', ['x/a.csv', 'x/y/b.csv']],
    ['exclude: t/e.*', []],
  ])('%j takes %j', (yaml, keys) => {
    expect(keysOf(new Tables(listingOf(KEYS), declare(yaml)).filesOf('t'))).toEqual(keys);
  });

  test.each([
    ['location: s3://bucket/x/', /:1: location: write it from the top of the bucket/],
    ['location: [x/, ../x/]', /location.1: a key has no \. or \.\./],
    ['location: x/{a,b}/', /write a list of patterns/],
    ['location: x/{a}/{A}/', /is there twice/],
    ['exclude: x/{a/', /has no partner/],
  ])('%j is refused', (yaml, message) => {
    expect(() => declare(yaml)).toThrow(message);
  });

  test('has a root for each folder that it takes whole', () => {
    const keys = ['lake/eu/orders/_delta_log/0.json', 'lake/eu/users/a', 'lake/us/orders/a'];
    const { roots, allObjects } = new Tables(listingOf(keys), declare('location: lake/{region}/orders/')).listed('t');
    expect([roots, keysOf(allObjects)]).toEqual([
      ['lake/eu/orders/', 'lake/us/orders/'],
      [keys[0], keys[2]],
    ]);
  });

  test('gives typed columns, on which a filter skips files', async () => {
    const data = bucket({
      'logs/000011112222/web/2025/03/app-eu.csv': 'n\n1\n',
      'logs/000011112222/web/2025/04/app-us.csv': 'n\n2\n',
      'logs/000011112222/web/2024/12/app-us.csv': '%PDF-',
    });
    const yaml = 'location: logs/{account}/web/{year}/{month}/app-{region}.csv';
    expect(
      await queryBucket(data, 'SELECT *, typeof(month) AS type FROM t WHERE year = 2025 AND month > 3', { yaml }),
    ).toEqual([[2, '000011112222', 2025, 4, 'us', 'BIGINT']]);
  });

  test('inside a lake table is refused, and an excluded one is no obstacle', async () => {
    const data = bucket({
      'lake/orders/_delta_log/0.json': '{}',
      'lake/orders/day=1/a.csv': 'n\n1\n',
      'lake/b.csv': 'n\n2\n',
    });
    await expect(queryBucket(data, 'FROM t', { yaml: 'location: lake/orders/day=1/' })).rejects.toThrow(
      /Delta Lake.*location: lake\/orders\//,
    );
    expect(await queryBucket(data, 'FROM t', { yaml: 'location: lake/\nexclude: lake/orders/' })).toEqual([[2]]);
  });
});

describe('filename', async () => {
  const data = bucket({
    't/2025/03/04': 'n\n1\n',
    't/b.parquet': await parquet('SELECT 2 AS n'),
    't/c.jsonl': '{"n":3}\n',
  });

  test('is the key of each row, and no part of *', async () => {
    expect(await queryBucket(data, 'SELECT *, filename FROM t ORDER BY n')).toEqual([
      [1, 't/2025/03/04'],
      [2, 't/b.parquet'],
      [3, 't/c.jsonl'],
    ]);
  });

  test('lets a filter skip files', async () => {
    const damaged = bucket({ 't/a.csv': 'n\n1\n', 't/b.csv': '%PDF-' });
    expect(await queryBucket(damaged, `SELECT n FROM t WHERE filename LIKE '%a.csv'`)).toEqual([[1]]);
  });

  test('serves a declared table and its expressions', async () => {
    const yaml = `columns: { n: integer, kind: { type: text, from: "split_part(filename, '.', 2)" } }`;
    expect(await queryBucket(data, 'SELECT *, filename FROM t WHERE n = 2', { yaml })).toEqual([
      [2, 'parquet', 't/b.parquet'],
    ]);
  });

  test('gives way to a JSON key that comes after the sample', async () => {
    const late = bucket({
      't/a.jsonl': `${'{"n":1}\n'.repeat(100_000)}{"n":2,"filename":"mine"}\n`,
      't/b.jsonl': '{"n":3}\n',
    });
    for (const columns of ['*', 'n, filename']) {
      expect(await queryBucket(late, `SELECT ${columns} FROM t WHERE n > 1 ORDER BY n`)).toEqual([
        [2, 'mine'],
        [3, null],
      ]);
    }
  });

  test('gives way to a real column, which is NULL in files that lack it', async () => {
    const own = bucket({ 't/a.csv': 'n,FileName\n1,mine\n', 't/b.csv': 'n\n2\n' });
    expect(await queryBucket(own, 'SELECT filename FROM t ORDER BY n')).toEqual([['mine'], [null]]);
    expect(await queryBucket(own, 'SELECT filename FROM t ORDER BY n', { yaml: 'columns: { n: int }' })).toEqual([
      ['t/a.csv'],
      ['t/b.csv'],
    ]);
  });
});

describe('a table whose only file is empty', () => {
  const data = bucket({ 't/a.csv': '' });

  test('has no rows if its columns are declared, and otherwise says which file is empty', async () => {
    expect(await queryBucket(data, 'SELECT count(*) FROM t', { yaml: 'columns: { n: int }' })).toEqual([[0]]);
    await expect(queryBucket(data, 'FROM t')).rejects.toThrow('t/a.csv is empty');
  });

  test('has the columns of its log format and of its location', async () => {
    const yaml = 'format: alb\noptional: true\nlocation: logs/{region}/';
    const sql = 'SELECT count(region), sum(sent_bytes) FROM t WHERE elb_status_code >= 500';
    expect(await queryBucket(data, sql, { yaml })).toEqual([[0, null]]);
  });

  test('is not one that has only a folder object or a marker', () => {
    expect(
      new Tables(
        [
          { key: 't/', size: 0 },
          { key: 't/_SUCCESS', size: 0 },
        ],
        {},
      ).exists('t'),
    ).toBe(false);
  });
});

describe('listing', () => {
  /** Lists as S3 does, and notes each object that it gives out. */
  function storeOf(keys) {
    const given = [];
    const list = async (prefix = '', { shallow } = {}) => {
      const cut = (key) => (shallow ? key.slice(0, key.indexOf('/', prefix.length) + 1) || key : key);
      const found = [...new Set(keys.filter((key) => key.startsWith(prefix)).map(cut))];
      given.push(...found);
      return listingOf(found);
    };
    return { list, given };
  }

  test('touches only the folders of the tables that are read', async () => {
    const wanted = ['AWSLogs/1/elb/a', 'AWSLogs/2/elb/eu/b', 'Sales/a.csv', 'sales.csv.gz', 'sales/b.csv'];
    const store = storeOf([...wanted, 'AWSLogs/1/CloudTrail/x', 'sales_old/x', 'other/x']);
    const reach = reachOf(['sales', 't'], declare('location: AWSLogs/{account}/elb/**/*'));
    expect(keysOf(await listTables(store, reach))).toEqual(wanted);
    expect(store.given.filter((key) => key.endsWith('x'))).toEqual([]);
  });

  test('stays under the input prefix, whose folders are no columns', async () => {
    const store = storeOf(['a/env=prod/sales/y=1/a', 'a/env=prod/logs/b', 'a/env=test/logs/c', 'sales/d']);
    const engine = { stores: { input: store }, inputPrefix: 'a/env=prod/' };
    for (const names of [['sales', 't'], undefined]) {
      const tables = await findTables(engine, declare('location: a/*/logs/'), names);
      expect(tables.filesOf('sales')).toMatchObject([{ key: 'a/env=prod/sales/y=1/a' }]);
      expect(tables.filesOf('sales')[0].folders).toEqual({ y: '1' });
      expect(keysOf(tables.filesOf('t'))).toEqual(['a/env=prod/logs/b']);
    }
    expect(store.given.filter((key) => !key.startsWith('a/env=prod/'))).toEqual([]);
  });

  test('finds what a listing of everything finds, and the rule lets its events through', async () => {
    const path = (...parts) =>
      fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 4 }).map((all) => all.join('/'));
    const key = path('a', 'ab', 'b', 'x=1', 'data', '_spark_metadata', 'a*');
    const pattern = fc
      .tuple(path('a', 'b', 'a*', '*', '**', 'x=*', 'data', '*b'), fc.constantFrom('', '/'))
      .map((parts) => parts.join(''));
    const passes = (filter, name) =>
      new RegExp(`^${(filter.wildcard ?? filter.prefix).replaceAll('*', '.*')}`).test(name);
    const property = fc.asyncProperty(
      fc.uniqueArray(key, { minLength: 30, maxLength: 60 }),
      fc.array(pattern, { minLength: 1, maxLength: 2 }),
      async (keys, location) => {
        const declarations = { t: { location } };
        const expected = new Tables(listingOf(keys), declarations).listed('t');
        const listing = await listTables(storeOf(keys), reachOf(['t'], declarations));
        expect(new Tables(listing, declarations).listed('t')).toEqual(expected);
        const filters = keyFilters(['t'], declarations) ?? [{ prefix: '' }];
        expect(keysOf(expected.allObjects).filter((name) => !filters.some((filter) => passes(filter, name)))).toEqual(
          [],
        );
      },
    );
    await fc.assert(property, { seed: 14, numRuns: 300 });
  });

  test('of a directory goes one level deep on request, and finds nothing below a file', async () => {
    const store = new DirectoryStore(bucket({ 'a/b/c': '1', 'a/bc': '1', 'a/d': '1' }));
    expect(keysOf(await store.list('a/b', { shallow: true }))).toEqual(['a/b/', 'a/bc']);
    expect(await store.list('a/d/')).toEqual([]);
  });
});

describe("the rule's filters", () => {
  test('name the folders of the tables that are read', () => {
    expect(keyFilters(['sales', 't'], declare('location: in/{account}/elb/{day}/*.gz'), 'in/')).toEqual([
      { wildcard: 'in/*/elb/*' },
      { prefix: { 'equals-ignore-case': 'in/sales/' } },
      { prefix: { 'equals-ignore-case': 'in/sales.' } },
      { 'equals-ignore-case': 'in/sales' },
    ]);
  });

  test('widen where they would not fit in a rule', () => {
    const names = (count) => Array.from({ length: count }, (_, at) => `table_${at}`);
    expect(keyFilters(names(30), {}, 'in/')).toHaveLength(30);
    expect(keyFilters(names(300), {}, 'in/')).toEqual([{ prefix: 'in/' }]);
  });

  test('refuse a location outside the input prefix', () => {
    expect(() => keyFilters(['t'], declare('location: logs/'), 'in/')).toThrow('outside the inputPrefix in/');
  });
});

describe('an upload', () => {
  const keysFor = async (target, files, yaml, inputPrefix) => {
    const found = await findUploads(target, [bucket(files)]);
    return keysOf(planUpload(target, found, yaml ? declare(yaml) : {}, inputPrefix).uploads);
  };

  test('goes under the input prefix, with its commit log and without its clutter', async () => {
    const files = { _SUCCESS: '', _started_1: '', 'a.csv': 'n\n1\n', 'empty.csv': '' };
    expect(await keysFor('t', files, undefined, 'in/')).toEqual(['in/t/_started_1', 'in/t/a.csv']);
  });

  test('goes into the location, or says which folders it needs', async () => {
    const yaml = 'location: logs/{year}/*.csv';
    expect(await keysFor('t/2025', { 'a.csv': 'n' }, yaml)).toEqual(['logs/2025/a.csv']);
    expect(await keysFor('t', { '2025/a.csv': 'n' }, yaml)).toEqual(['logs/2025/a.csv']);
    await expect(keysFor('t', { 'a.csv': 'n' }, yaml)).rejects.toThrow(
      'would be logs/a.csv, which is not in the location of t',
    );
  });
});
