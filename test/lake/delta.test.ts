import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lake, range } from './support.ts';
import { add, commits, logName, metaData, protocol, remove, struct } from './write-delta.ts';
import { parquet } from './write-parquet.ts';
import { bitmap, framed } from './write-vector.ts';

const ids = (...values) => parquet(`SELECT unnest([${values}])::BIGINT AS id`);
const START = [protocol(), metaData({ id: 'long' })];
const ABC = { 'a.parquet': await ids(1), 'b.parquet': await ids(2), 'c.parquet': await ids(3) };

/** Actions as a checkpoint holds them. */
function checkpoint(actions) {
  const shape = {
    add: { path: 'VARCHAR', partitionValues: 'MAP(VARCHAR, VARCHAR)', modificationTime: 'BIGINT', stats: 'VARCHAR' },
    remove: { path: 'VARCHAR' },
    sidecar: { path: 'VARCHAR' },
    protocol: { minReaderVersion: 'INTEGER', readerFeatures: 'VARCHAR[]' },
    metaData: { schemaString: 'VARCHAR', partitionColumns: 'VARCHAR[]', configuration: 'MAP(VARCHAR, VARCHAR)' },
  };
  return parquet(
    `SELECT action.* FROM (SELECT unnest(from_json('${JSON.stringify(actions)}', '${JSON.stringify([shape])}')) AS action)`,
  );
}

describe('the log', () => {
  test('gives the files that were added and not removed since, however their paths are written', async () => {
    const log = commits([
      [...START, add('a.parquet'), add('b.parquet'), add('odd%20name%2521+.parquet'), add('file:/gone/x.parquet')],
      [remove('./a.parquet'), remove('s3://bucket/t/b.parquet'), remove('file:///gone/x.parquet')],
      [add('s3a://bucket/t/b.parquet'), { commitInfo: {} }, { futureAction: {} }],
    ]);
    expect(await lake({ ...ABC, 'odd name%21+.parquet': await ids(4), ...log }).rows()).toEqual(['2', '4']);
  });

  test('of a table with no files gives its columns and no rows', async () => {
    expect(await lake(commits([START])).rows('SELECT count(id) FROM t')).toEqual(['0']);
  });

  test.each([
    [
      'one file',
      async () => ({
        [logName(5, 'checkpoint.parquet')]: await checkpoint([
          ...START,
          add('a.parquet'),
          remove('a.parquet'),
          add('b.parquet'),
        ]),
      }),
    ],
    [
      'several parts, beside a newer one that lacks a part',
      async () => ({
        [logName(5, 'checkpoint.0000000001.0000000002.parquet')]: await checkpoint([add('a.parquet')]),
        [logName(5, 'checkpoint.0000000002.0000000002.parquet')]: await checkpoint([...START, add('b.parquet')]),
        [logName(6, 'checkpoint.0000000001.0000000002.parquet')]: await checkpoint(START),
      }),
    ],
    [
      'JSON with a sidecar',
      async () => ({
        [logName(5, 'checkpoint.80a083e8.json')]: commits([
          [...START, add('a.parquet'), { sidecar: { path: 'more.parquet' } }],
        ])[logName(0)],
        '_delta_log/_sidecars/more.parquet': await checkpoint([add('b.parquet')]),
      }),
    ],
    [
      'Parquet with a sidecar',
      async () => ({
        [logName(5, 'checkpoint.80a083e8.parquet')]: await checkpoint([
          ...START,
          { sidecar: { path: 'more.parquet' } },
        ]),
        '_delta_log/_sidecars/more.parquet': await checkpoint([add('a.parquet'), add('b.parquet')]),
      }),
    ],
  ])('starts from a checkpoint in %s, whatever _last_checkpoint says', async (_, written) => {
    const later = commits([[remove('b.parquet'), add('c.parquet')]], 6);
    const table = lake({ ...ABC, ...(await written()), ...later, '_delta_log/_last_checkpoint': '{"version":9' });
    expect(await table.rows()).toEqual(['1', '3']);
  });

  test('keeps its order through hundreds of commits with no checkpoint', async () => {
    const flips = range(0, 301).map((at) =>
      at % 2 ? [add('a.parquet'), remove('b.parquet')] : [remove('a.parquet'), add('b.parquet')],
    );
    expect(await lake({ ...ABC, ...commits([START, ...flips]) }).rows()).toEqual(['2']);
  });
});

describe('columns', () => {
  test('take partition values of every type from the log alone', async () => {
    const values = {
      byte: '-1',
      long: '9007199254740993',
      double: '1.0E-5',
      'decimal(5,2)': '1.5',
      boolean: 'true',
      string: "it's null",
      binary: 'é\\',
      date: '2020-01-02',
      timestamp: '2020-01-02T03:04:05.000006Z',
      timestamp_ntz: '2020-01-02 03:04:05',
    };
    const types = Object.keys(values);
    const names = types.map((_, at) => `p${at}`);
    const by = (pick) => Object.fromEntries(names.map((name, at) => [name, pick(types[at], at)]));
    const table = lake({
      'a.parquet': await parquet('SELECT 1::BIGINT AS id, 99 AS p0'),
      'b.parquet': ABC['b.parquet'],
      ...commits([
        [
          protocol('timestampNtz'),
          metaData({ id: 'long', ...by((type) => type) }, names),
          add('a.parquet', { partitionValues: by((type) => values[type]) }),
          add('b.parquet', { partitionValues: by((_, at) => (at % 2 ? '' : null)) }),
        ],
      ]),
    });
    expect(await table.rows()).toEqual([
      "1|-1|9007199254740993|1e-05|1.50|true|it's null|\\xC3\\xA9\\x5C|2020-01-02|2020-01-02 03:04:05.000006+00|2020-01-02 03:04:05",
      '2|-|-|-|-|-|-|-|-|-|-',
    ]);
  });

  test('take binary partition values that are written as escapes', async () => {
    const escaped = add('a.parquet', { partitionValues: { p: '\\u0000\\u00FF' } });
    expect(
      await lake({ ...ABC, ...commits([[protocol(), metaData({ p: 'binary' }, ['p']), escaped]]) }).rows(),
    ).toEqual(['\\x00\\xFF']);
  });

  test("read a timestamp partition that has no zone in the writer's, or else as UTC with a warning", async () => {
    const files = {
      ...ABC,
      ...commits([
        [
          protocol(),
          metaData({ at: 'timestamp' }, ['at']),
          add('a.parquet', { partitionValues: { at: '2021-07-01 10:00:00' } }),
        ],
      ]),
    };
    expect(await lake(files).run()).toMatchObject({
      rows: ['2021-07-01 10:00:00+00'],
      warnings: [expect.stringContaining('writer_time_zone')],
    });
    expect(await lake(files, { yaml: 'writer_time_zone: Europe/Paris' }).run()).toMatchObject({
      rows: ['2021-07-01 08:00:00+00'],
      warnings: [],
    });
  });

  const mapped = (type, id, name) => [type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': name }];
  test.each([
    ['name', "x|[{'n': 1, 'new': NULL}, NULL]|7"],
    ['id', "y|[{'n': 2, 'new': NULL}, NULL]|7"],
  ])('are mapped by %s, inside lists too', async (mode, row) => {
    const element = struct({ n: mapped('integer', 4, 'c'), new: mapped('string', 9, 'z') });
    const fields = {
      v: mapped('string', 1, 'a'),
      items: mapped({ type: 'array', elementType: element }, 3, 'l'),
      p: mapped('integer', 8, 'col-p'),
    };
    const table = lake({
      'a.parquet': await parquet(
        `SELECT 'x' AS a, 'y' AS v, [{c: 1, n: 2}, NULL] AS l`,
        '{a: 2, v: 1, l: {__duckdb_field_id: 3, element: {c: 5, n: 4}}}',
      ),
      ...commits([
        [
          protocol('columnMapping'),
          metaData(fields, ['p'], { 'delta.columnMapping.mode': mode }),
          add('a.parquet', { partitionValues: { 'col-p': '7' } }),
        ],
      ]),
    });
    expect(await table.rows()).toEqual([row]);
  });

  test('follow the newest schema, with old files widened and in any case', async () => {
    const map = { type: 'map', keyType: 'string', valueType: 'double' };
    const wide = { id: 'long', f: 'double', d: 'decimal(12,3)', day: 'timestamp_ntz', m: map, added: 'string' };
    const table = lake({
      'a.parquet': await parquet(
        `SELECT 1 AS ID, 0.1::FLOAT AS f, 2.5 AS d, DATE '2020-01-02' AS day, MAP {'k': 3} AS m, 0 AS dropped`,
      ),
      ...commits([
        [...START, add('a.parquet')],
        [protocol('typeWidening', 'timestampNtz'), metaData(wide)],
      ]),
    });
    expect(await table.rows()).toEqual([`1|${Math.fround(0.1)}|2.500|2020-01-02 00:00:00|{k=3.0}|-`]);
  });

  test('that cannot be read fail only the queries that read them', async () => {
    const table = lake({
      'a.parquet': await parquet('SELECT 1::BIGINT AS id, 1.5::DOUBLE AS n'),
      ...commits([[protocol('variantType'), metaData({ id: 'long', n: 'integer', v: 'variant' }), add('a.parquet')]]),
    });
    expect(await table.rows('SELECT id, filename FROM t')).toEqual(['1|t/a.parquet']);
    await expect(table.rows('SELECT v FROM t')).rejects.toThrow('The column v of t holds the type variant');
    await expect(table.rows('SELECT n FROM t')).rejects.toThrow(
      't/a.parquet holds DOUBLE in the column n, where the table has INTEGER',
    );
  });

  test('are chosen, renamed and held to their types by a table file', async () => {
    const files = { ...ABC, ...commits([[protocol(), metaData({ id: 'long', other: 'string' }), add('a.parquet')]]) };
    const rows = (yaml) => lake(files, { yaml }).rows();
    expect(await rows('columns: { key: { type: bigint, from: id }, later: { type: date, optional: true } }')).toEqual([
      '1|-',
    ]);
    await expect(rows('columns: { id: text }')).rejects.toThrow('declares id as VARCHAR, but the table has BIGINT');
    await expect(rows('columns: { absent: text }')).rejects.toThrow('not a column of the table');
    await expect(rows('nulls: [NA]')).rejects.toThrow('Remove nulls');
  });
});

describe('deletion vectors', () => {
  // The file's name and the inline vector are the protocol's own examples.
  const stored = { storageType: 'u', pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^' };
  const VECTORS = 'ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin';
  const inline = {
    storageType: 'i',
    pathOrInlineDv: 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L',
    sizeInBytes: 40,
    cardinality: 6,
  };

  async function withVector(rows, { runs, column = 'id', padding = '', change = (bytes) => bytes, ...options } = {}) {
    const [first, bytes] = [framed(bitmap([0])), bitmap(rows, { runs })];
    const deletionVector = { ...stored, offset: 1 + first.length, sizeInBytes: bytes.length, cardinality: rows.length };
    const earlier = { ...stored, offset: 1, sizeInBytes: first.length - 8, cardinality: 1 };
    const files = {
      'a.parquet': await parquet(
        `SELECT range + 1 AS ${column} ${padding} FROM range(300000)`,
        undefined,
        ', ROW_GROUP_SIZE 50000',
      ),
      [VECTORS]: change(Buffer.concat([Buffer.from([1]), first, framed(bytes)])),
      ...commits([
        [protocol('deletionVectors'), metaData({ [column]: 'long' }), add('a.parquet', { deletionVector: earlier })],
        [add('a.parquet', { deletionVector }), remove('a.parquet', { deletionVector: earlier })],
      ]),
    };
    return lake(files, options);
  }

  const deleted = [...range(10, 3000), ...range(66_000, 130_000, 3), 140_000, 200_000, 200_002, 299_999];
  const expected = `${300_000 - deleted.length}|${(300_000 * 300_001) / 2 - deleted.reduce((total, row) => total + row + 1, 0)}`;
  test.each([
    ['arrays and bitmaps', {}],
    ['runs, in a file on this machine', { runs: true, isLocal: true }],
    ['a file that is cut into slices', { settings: { splitSize: 150_000 } }],
    ['a file with a column named file_row_number', { column: 'file_row_number' }],
    [
      'a file too large to fetch whole',
      { padding: ', md5(range::VARCHAR) AS unread', settings: { splitSize: 4_000_000 } },
    ],
  ])('remove their rows: %s', async (_, options) => {
    const table = await withVector(deleted, options);
    expect(await table.rows(`SELECT count(*), sum(${options.column ?? 'id'}) FROM t`)).toEqual([expected]);
  });

  test('may be inline, and count where no column is read', async () => {
    const table = lake({
      'a.parquet': await ids(...range(0, 30)),
      ...commits([[protocol('deletionVectors'), START[1], add('a.parquet', { deletionVector: inline })]]),
    });
    expect(await table.rows('FROM range(30) EXCEPT FROM t')).toEqual(['11', '18', '29', '3', '4', '7']);
    expect(await table.rows('SELECT count(*) FROM t')).toEqual(['24']);
  });

  test.each([
    ['changed', (bytes) => bytes.fill(9, bytes.length - 5, bytes.length - 4), 'wrong length or checksum'],
    ['cut short', (bytes) => bytes.subarray(0, -1), 'lacks a deletion vector'],
  ])('that are %s fail the job', async (_, change, reason) => {
    await expect((await withVector([5], { change })).rows()).rejects.toThrow(new RegExp(`${VECTORS} .*${reason}`));
  });
});

describe('pruning', () => {
  const columns = { id: 'long', name: 'string', at: 'timestamp', day: 'date' };
  const stats = (min, max, nullCount = { id: 0, name: 0, at: 0 }) =>
    `{"numRecords":1,"minValues":${min},"maxValues":${max},"nullCount":${JSON.stringify(nullCount)}}`;
  const cut = '{"id":9007199254740993,"name":"pre","at":"2020-01-01T01:00:00.123+01:00"}';
  const plain = '{"id":1,"at":"2021-01-01T00:00:00.000Z"}';
  const files = async () => ({
    'a.parquet': await parquet(
      `SELECT 9007199254740993 AS id, 'pre😀' AS name, TIMESTAMPTZ '2020-01-01 00:00:00.123999Z' AS "at"`,
    ),
    'b.parquet': await parquet(
      `SELECT 1::BIGINT AS id, NULL::VARCHAR AS name, TIMESTAMPTZ '2021-01-01 00:00:00Z' AS "at"`,
    ),
    ...commits([
      [
        protocol(),
        metaData(columns, ['day']),
        add('a.parquet', { partitionValues: { day: '2020-01-01' }, stats: stats(cut, cut) }),
        add('b.parquet', {
          partitionValues: { day: '2021-01-01' },
          stats: stats(plain, plain, { id: 0, name: 1, at: 0 }),
        }),
      ],
    ]),
  });

  test.each([
    ["day = '2021-01-01'", 'b'],
    ['id = 9007199254740993', 'a'],
    ["name = 'pre😀'", 'a'],
    ['name IS NULL', 'b'],
    [`"at" = '2020-01-01 00:00:00.123999Z'`, 'a'],
  ])('reads only the file that can have %s, though writers cut bounds short', async (condition, name) => {
    const { rows, read } = await lake(await files()).run(`SELECT count(*) FROM t WHERE ${condition}`);
    expect([rows, read]).toEqual([['1'], [logName(0), `${name}.parquet`]]);
  });
});

describe('a refresh', () => {
  test('ignores a file until it is committed, and then reads only that commit and that file', async () => {
    const table = lake({
      'a.parquet': ABC['a.parquet'],
      'b.parquet': ABC['b.parquet'],
      ...commits([[...START, add('a.parquet')], [add('b.parquet')]]),
    });
    const sql = 'SELECT sum(id) FROM t';
    const [before] = [await table.fingerprint(), await table.rows(sql)];
    table.write({
      'c.parquet': ABC['c.parquet'],
      [logName(1, 'crc')]: '{}',
      '_delta_log/_staged_commits/2.json': '{}',
    });
    expect(await table.fingerprint()).toBe(before);
    expect(await table.run(sql)).toMatchObject({ rows: ['3'], read: [] });

    table.write(commits([[add('c.parquet')]], 2));
    expect(await table.fingerprint()).not.toBe(before);
    expect(await table.run(sql)).toMatchObject({ rows: ['6'], read: [logName(2), 'c.parquet'] });
  });

  test('of many small files loads them in batches, and redoes only the last', async () => {
    const names = range(0, 300).map((at) => `${(at * 7919) % 1000}.parquet`);
    const adds = names.map((name, at) => add(name, { modificationTime: at }));
    const table = lake({
      ...Object.fromEntries(names.map((name) => [name, ABC['b.parquet']])),
      ...commits([[...START, ...adds.slice(0, -3)]]),
    });
    const loadsOf = ({ ledger }) =>
      [...ledger.values()].filter(({ role, cached }) => role === 'load' && !cached).length;
    const first = await table.run('SELECT sum(id) FROM t');
    expect(first.rows).toEqual(['594']);
    expect(loadsOf(first)).toBeLessThan(30);
    table.write(commits([adds.slice(-3)], 1));
    const second = await table.run('SELECT sum(id) FROM t');
    expect([second.rows, loadsOf(second)]).toEqual([['600'], 1]);
  });

  test('is interrupted, not short, when a file is vacuumed under it or has not arrived', async () => {
    const table = lake({ ...ABC, ...commits([[...START, add('a.parquet'), add('b.parquet')]]) });
    const interrupted = { state: 'failed', cause: 'interrupted', reason: expect.stringContaining('t/b.parquet') };
    expect(await table.run('FROM t', () => rmSync(join(table.root, 'b.parquet')))).toMatchObject(interrupted);
    expect(await table.run()).toMatchObject(interrupted);
  });

  test('gives a declared table no rows before its first commit', async () => {
    expect(await lake(ABC, { yaml: 'format: delta\noptional: true\ncolumns: { id: bigint }' }).rows()).toEqual([]);
    await expect(lake(ABC, { yaml: 'format: delta' }).rows()).rejects.toThrow('t/ holds no commit');
  });
});

test.each([
  [
    'an unknown reader feature',
    commits([[protocol('deletionVectors', 'catalogManaged'), START[1]]]),
    'reader feature catalogManaged',
  ],
  ['a newer protocol', commits([[{ protocol: { minReaderVersion: 4 } }, START[1]]]), 'reader version 4'],
  ['no protocol', commits([[START[1]]]), 'no protocol action'],
  ['a gap in the log', { ...commits([START]), ...commits([[]], 2) }, `${logName(1)}, which is missing`],
  ['a lost start', commits([START], 1), `${logName(0)}, which is missing`],
  ['a commit that is cut short', { ...commits([START]), [logName(1)]: '{"add":{"pa' }, `${logName(1)} is truncated`],
  ['an add with no path', commits([[...START, { add: {} }]]), 'add.path'],
  [
    'a damaged checkpoint',
    { [logName(1, 'checkpoint.parquet')]: 'PAR1 and no more' },
    'checkpoint.parquet is a corrupt',
  ],
  [
    'a change of type that loses values',
    commits([
      [
        protocol('typeWidening'),
        metaData({ id: ['long', { 'delta.typeChanges': [{ fromType: 'double', toType: 'long' }] }] }),
      ],
    ]),
    'from double to long',
  ],
  ['a path that climbs out', commits([[...START, add('x/%2E%2E/../other/a.parquet')]]), "outside the table's folder"],
  ['a path in another table', commits([[...START, add('s3://bucket/other/a.parquet')]]), "outside the table's folder"],
  [
    'a namesake of another size',
    commits([[...START, add('s3://far/t/a.parquet', { size: 1 })]]),
    "outside the table's folder",
  ],
  [
    'a vector outside the folder',
    commits([
      [
        ...START,
        add('a.parquet', {
          deletionVector: { storageType: 'p', pathOrInlineDv: '/other/a.parquet', sizeInBytes: 1, cardinality: 1 },
        }),
      ],
    ]),
    "outside the table's folder",
  ],
  ['a Hudi timeline too', { ...commits([START]), '.hoodie/hoodie.properties': 'a' }, /Hudi|Delta Lake/],
])('a table with %s is refused by name', async (_, files, reason) => {
  await expect(lake({ ...ABC, '../other/a.parquet': ABC['a.parquet'], ...files }).rows()).rejects.toThrow(reason);
});
