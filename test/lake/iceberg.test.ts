import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { pinGlueTables } from '../../shared/lake/iceberg/glue.ts';
import { lake, range } from './support.ts';
import { field, HOME, icebergMetadata, intBytes } from './write-iceberg.ts';
import { parquet } from './write-parquet.ts';
import { bitmap, framed } from './write-vector.ts';

const ID = [field(1, 'id', 'int')];
const ids = (...values) => parquet(`SELECT unnest([${values}])::INTEGER AS id`, '{id: 1}');
const one = (name, entry = {}, manifest = {}) => ({
  entries: [{ path: `data/${name}.parquet`, ...entry }],
  ...manifest,
});
const ABC = { 'data/a.parquet': await ids(1), 'data/b.parquet': await ids(2), 'data/c.parquet': await ids(3) };
const identity = (...sources) =>
  sources.map((id) => ({ 'source-id': id, 'field-id': 1000 + id, name: `p${id}`, transform: 'identity' }));
const specs = (...all) => ({ 'partition-specs': all.map((fields, id) => ({ 'spec-id': id, fields })) });

describe('the current metadata', () => {
  /** Version n has the rows 1 to n, and is stored under the nth name. */
  function versions(names, rest = () => ({})) {
    const all = names.map((name, at) => {
      const manifests = ['a', 'b', 'c'].slice(0, at + 1).map((file) => one(file));
      const { [`metadata/v${at + 1}.metadata.json`]: text, ...others } = icebergMetadata(
        ID,
        manifests,
        rest(at),
        at + 1,
      );
      return { ...others, [`metadata/${name}.metadata.json`]: name.endsWith('.gz') ? gzipSync(text) : text };
    });
    return Object.assign({ ...ABC }, ...all);
  }
  const hint = (text) => ({ 'metadata/version-hint.text': text });
  const COUNT = 'SELECT count(*) FROM t';
  const DRAFT = '12345678-aaaa-bbbb-cccc-123456789012';

  test.each([
    ['the highest version, by number', versions(['v9', 'v10.gz', DRAFT]), 2],
    ["the highest of a catalog's names", versions(['00000-f', '00001-e', '00002-d']), 3],
    ['the last that follows on from a late hint', { ...versions(['v1', 'v2', 'v4']), ...hint('1\n') }, 2],
    ['the one that a hint names', { ...versions(['00000-f', '00001-e', '00001-d']), ...hint('00001-e') }, 2],
    ['the highest, when the hint is damaged', { ...versions(['v1', 'v2']), ...hint('\0\0') }, 2],
  ])('is %s', async (_, files, count) => {
    expect(await lake(files).rows(COUNT)).toEqual([String(count)]);
  });

  test.each([
    ['two tie', versions(['00000-f', '00001-e', '00001-d']), 'set glue or metadata'],
    [
      'the table was made again in its folder',
      versions(['00000-f', '00001-e', '00000-d'], (at) => (at === 2 ? { 'table-uuid': 'second' } : {})),
      'more than one Iceberg table',
    ],
    ['the hint is ahead of the folder', { ...versions(['v1']), ...hint('2') }, 'v2.metadata.json, which is missing'],
  ])('is not guessed when %s', async (_, files, reason) => {
    await expect(lake(files).rows()).rejects.toThrow(reason);
  });

  test.each(['v2.metadata.json', 'metadata/v2.metadata.json', `${HOME}/metadata/v2.metadata.json`])(
    'may be named as %s',
    async (name) => {
      expect(await lake(versions(['v1', 'v2', 'v3']), { yaml: `metadata: ${name}` }).rows(COUNT)).toEqual(['2']);
    },
  );

  test('is told by a snapshot id that a double cannot hold', async () => {
    const snapshots = ['2', '1'].map((at) => ({
      'snapshot-id': `#900719925474099${4 - at}#`,
      'manifest-list': `${HOME}/metadata/snap-${at}.avro`,
    }));
    const files = versions(['v1', 'v2'], () => ({ snapshots, 'current-snapshot-id': '#9007199254740993#' }));
    files['metadata/v2.metadata.json'] = files['metadata/v2.metadata.json'].replace(/"#|#"/g, '');
    expect(await lake(files).rows(COUNT)).toEqual(['1']);
  });

  describe('with Glue', () => {
    afterEach(() => vi.unstubAllEnvs());

    async function glueWith(locations) {
      const server = createServer(async (request, response) => {
        const { DatabaseName, Name } = await json(request);
        const location = locations[`${DatabaseName}.${Name}`];
        const answer = location
          ? { Table: { Parameters: { metadata_location: location } } }
          : { __type: 'EntityNotFoundException', message: 'Entity Not Found' };
        response.writeHead(location ? 200 : 400).end(JSON.stringify(answer));
      }).listen(0, '127.0.0.1');
      await once(server, 'listening');
      onTestFinished(() => void server.close());
      const env = {
        AWS_ENDPOINT_URL_GLUE: `http://127.0.0.1:${server.address().port}`,
        AWS_REGION: 'us-east-1',
        AWS_ACCESS_KEY_ID: 'test',
        AWS_SECRET_ACCESS_KEY: 'test',
      };
      for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    }

    test('is the one that Glue names, and the fingerprint follows Glue alone', async () => {
      const locations = { 'shop.orders': `${HOME}/metadata/00000-a.metadata.json` };
      await glueWith(locations);
      const table = lake(versions(['00000-a']), { yaml: 'glue: shop.orders' });
      async function fingerprint() {
        const { catalog, engine } = await table.prepare();
        return new Tables(await engine.stores.input.list(), (await pinGlueTables(catalog)).tables).fingerprint('t');
      }
      const before = await fingerprint();
      const { 'metadata/00000-a.metadata.json': _, ...more } = versions(['00000-a', '00001-b', '00002-c']);
      table.write(more);
      expect([await fingerprint(), await table.rows(COUNT)]).toEqual([before, ['1']]);
      locations['shop.orders'] = `${HOME}/metadata/00001-b.metadata.json`;
      expect(await fingerprint()).not.toBe(before);
      expect(await table.rows(COUNT)).toEqual(['2']);
    });

    test('is not guessed when Glue does not answer', async () => {
      await glueWith({});
      expect(await lake(versions(['v1']), { yaml: 'glue: shop.orders' }).run()).toMatchObject({
        cause: 'interrupted',
        reason: 'The Glue table shop.orders could not be looked up: Entity Not Found',
      });
    });
  });
});

describe('a snapshot', () => {
  test('has the added and existing files, and not the deleted', async () => {
    const entries = [
      { path: 'data/a.parquet', status: 0, sequence: 1 },
      { path: 'data/b.parquet', status: 2 },
      { path: 'data/c.parquet' },
    ];
    expect(await lake({ ...ABC, ...icebergMetadata(ID, [{ entries }]) }).rows()).toEqual(['1', '3']);
  });

  test('may be absent', async () => {
    expect(
      await lake({ ...ABC, ...icebergMetadata(ID, [], { 'current-snapshot-id': -1 }) }).rows('SELECT id FROM t'),
    ).toEqual([]);
  });

  test('of version 1 may list its manifests itself, and name a home that the manifests do not', async () => {
    const old = {
      'format-version': 1,
      location: './orders',
      schemas: undefined,
      schema: { fields: ID },
      'partition-specs': undefined,
      'partition-spec': [],
      snapshots: [{ 'snapshot-id': 1, manifests: [`${HOME.replace('s3:', 's3a:')}/metadata/m0.avro`] }],
    };
    expect(await lake({ ...ABC, ...icebergMetadata(ID, [one('b')], old) }).rows()).toEqual(['2']);
  });

  test('that adds a file is read without the earlier manifests', async () => {
    const table = lake({ ...ABC, ...icebergMetadata(ID, [one('a'), one('b')]) });
    await table.rows('SELECT sum(id) FROM t');
    const before = await table.fingerprint();
    const {
      'metadata/m0.avro': _a,
      'metadata/m1.avro': _b,
      'metadata/v2.metadata.json': commit,
      ...rest
    } = icebergMetadata(ID, [one('a'), one('b'), one('c')], {}, 2);
    table.write(rest);
    expect(await table.fingerprint()).toBe(before);
    table.write({ 'metadata/v2.metadata.json': commit });
    const { rows, read } = await table.run('SELECT sum(id) FROM t');
    expect([rows, read.filter((key) => key.startsWith('metadata/'))]).toEqual([
      ['6'],
      ['metadata/m2.avro', 'metadata/snap-2.avro', 'metadata/v2.metadata.json'],
    ]);
  });

  test('is pruned by bounds, also those from before a promotion', async () => {
    const bounded = (name, id) => one(name, { stats: { 1: [intBytes(id), intBytes(id), 0] } });
    const table = lake({
      ...ABC,
      ...icebergMetadata([field(1, 'id', 'long')], [bounded('a', 1), bounded('b', 2), one('c')]),
    });
    const { rows, read } = await table.run('FROM t WHERE id >= 2');
    expect([rows, read.filter((key) => key.startsWith('data/'))]).toEqual([
      ['2', '3'],
      ['data/b.parquet', 'data/c.parquet'],
    ]);
  });
});

describe('columns', () => {
  test('are found by id, through renames, drops, additions and promotions', async () => {
    const value = { type: 'struct', fields: [field(7, 'y', 'long'), field(8, 'x', 'int', { 'initial-default': 5 })] };
    const fields = [
      field(2, 'a', 'string'),
      field(1, 'b', 'long'),
      field(9, 'c', 'int'),
      field(4, 'm', { type: 'map', key: 'string', value }),
      field(10, 'A', 'int'),
    ];
    const file = await parquet(
      `SELECT 1 AS a, 'two' AS b, 3 AS c, MAP {'k': {x: 4}, 'n': NULL} AS m`,
      '{a: 1, b: 2, c: 3, m: {__duckdb_field_id: 4, value: {x: 7}}}',
    );
    const table = lake({ 'data/a.parquet': file, ...icebergMetadata(fields, [one('a')]) });
    expect(await table.rows('SELECT a, b, c, m, a_1 FROM t')).toEqual(["two|1|-|{k={'y': 4, 'x': 5}, n=NULL}|-"]);
  });

  test('of files without ids are found by the name mapping, and refused without one', async () => {
    const file = { 'data/a.parquet': await parquet('SELECT 1 AS old, [{x: 2}] AS l, 3 AS unmapped') };
    const fields = [
      ...ID,
      field(2, 'list', { type: 'list', element: { type: 'struct', fields: [field(4, 'y', 'int')] } }),
      field(5, 'unmapped', 'int'),
    ];
    const mapping = [
      { 'field-id': 1, names: ['id', 'old'] },
      {
        'field-id': 2,
        names: ['l'],
        fields: [{ 'field-id': 3, names: ['element'], fields: [{ 'field-id': 4, names: ['x'] }] }],
      },
    ];
    const properties = { 'schema.name-mapping.default': JSON.stringify(mapping) };
    expect(await lake({ ...file, ...icebergMetadata(fields, [one('a')], { properties }) }).rows()).toEqual([
      "1|[{'y': 2}]|-",
    ]);
    await expect(lake({ ...file, ...icebergMetadata(fields, [one('a')]) }).rows()).rejects.toThrow('has no field ids');
  });

  test('that have ids only at the top of a struct are refused, not read as NULL', async () => {
    const fields = [field(1, 's', { type: 'struct', fields: [field(2, 'x', 'int')] })];
    const table = lake({
      'data/a.parquet': await parquet('SELECT {x: 1} AS s', '{s: 1}'),
      ...icebergMetadata(fields, [one('a')]),
    });
    await expect(table.rows()).rejects.toThrow('has no field ids inside the column s');
  });

  test("have the table's kind of timestamp, beside others of types that cannot be read", async () => {
    const file = await parquet(
      `SELECT TIMESTAMP '1500-01-01 00:00:00.000001' AS a, TIMESTAMPTZ '2020-01-01 01:00:00+01' AS b, 1::VARIANT AS v, 'POINT(1 2)'::GEOMETRY AS g`,
      '{a: 1, b: 2}',
    );
    const fields = ['timestamptz', 'timestamp', 'variant', 'geometry'].map((type, at) =>
      field(at + 1, 'abvg'[at], type),
    );
    const table = lake({ 'data/a.parquet': file, ...icebergMetadata(fields, [one('a')]) });
    expect(await table.rows('SELECT a, b FROM t')).toEqual(['1500-01-01 00:00:00.000001+00|2020-01-01 00:00:00']);
  });

  test('that a file lacks have their initial default, of any type', async () => {
    const point = { type: 'struct', fields: [field(20, 'x', 'int', { 'initial-default': 1 }), field(21, 'y', 'int')] };
    const defaults = [
      ['boolean', false],
      ['decimal(4, 2)', '-1.50'],
      ['timestamptz', '2020-01-01T01:00:00+01:00'],
      ['fixed[2]', '00ff'],
      [point, {}],
      [{ type: 'list', element: 'date' }, ['2020-01-02', null]],
      [
        { type: 'map', key: 'string', value: 'int' },
        { keys: ['k'], values: [0] },
      ],
    ];
    const fields = defaults.map(([type, value], at) => field(at + 2, `c${at}`, type, { 'initial-default': value }));
    expect(
      await lake({
        ...ABC,
        ...icebergMetadata([field(1, 'id', 'int', { 'initial-default': 9 }), ...fields], [one('a')]),
      }).rows(),
    ).toEqual(["1|false|-1.50|2020-01-01 00:00:00+00|\\x00\\xFF|{'x': 1, 'y': NULL}|[2020-01-02, NULL]|{k=0}"]);
  });

  test('that a file lacks have its identity partition values, under the spec of its manifest', async () => {
    const values = [
      ['date', 'int', -719_163],
      ['time', 'long', 3_600_000_001],
      ['timestamp', 'long', -1],
      ['timestamp', 'int', 1],
      ['timestamp_ns', 'long', 1],
      ['decimal(5,3)', 'bytes', Buffer.from([0xff])],
      ['uuid', 'bytes', Buffer.alloc(16, 0xab)],
      ['double', 'float', 0.5],
      ['boolean', 'boolean', true],
      ['string', 'string', ''],
    ];
    const by = (place) => Object.fromEntries(values.map((value, at) => [`p${at + 2}`, value[place]]));
    const fields = [...ID, ...values.map(([type], at) => field(at + 2, `c${at}`, type))];
    const manifests = [
      one('a', { partition: by(2) }, { spec: 1, partition: by(1) }),
      one('b', { partition: { p: 7 } }, { partition: { p: 'int' } }),
    ];
    const partitioning = specs([{ 'source-id': 2, transform: 'month' }], identity(...range(2, 12)));
    expect(await lake({ ...ABC, ...icebergMetadata(fields, manifests, partitioning) }).rows()).toEqual([
      '1|0001-12-31 (BC)|01:00:00.000001|1969-12-31 23:59:59.999999|1970-01-02 00:00:00|1970-01-01 00:00:00.000000001|-0.001|abababab-abab-abab-abab-abababababab|0.5|true|',
      '2|-|-|-|-|-|-|-|-|-|-',
    ]);
  });
});

describe('deletes', () => {
  const positions = (...rows) =>
    parquet(
      `FROM (VALUES ${rows.map(([name, at]) => `('${HOME}/data/${name}.parquet', ${at}::BIGINT)`)}) AS _(file_path, pos)`,
      '{file_path: 2147483546, pos: 2147483545}',
    );
  const byPosition = (name, manifest, file = {}) => one(name, { file: { content: 1, ...file } }, manifest);
  const byValue = (name, keys, manifest, entry = {}) =>
    one(name, { file: { content: 2, equality_ids: keys }, ...entry }, manifest);

  test('by position apply to the files that they name, from the same commit or an earlier one', async () => {
    const files = {
      'data/a.parquet': await ids(1, 2),
      'data/aa.parquet': await ids(3, 4),
      'data/c.parquet': await ids(5, 6),
      'data/d.parquet': await positions(['a', 0], ['a', 0], ['aa', 1], ['c', 0]),
    };
    const manifests = [one('a'), one('aa'), byPosition('d', { sequence: 2 }), one('c')];
    expect(await lake({ ...files, ...icebergMetadata(ID, manifests) }).rows()).toEqual(['2', '3', '5', '6']);
  });

  test('in a vector replace those by position', async () => {
    const blob = framed(bitmap([1, 2]));
    const vector = {
      file_format: 'puffin',
      record_count: 2,
      referenced_data_file: `${HOME}/data/a.parquet`,
      content_offset: 4,
      content_size_in_bytes: blob.length,
    };
    const files = {
      'data/a.parquet': await ids(1, 2, 3),
      'data/b.parquet': await ids(4, 5),
      'data/d.parquet': await positions(['a', 0], ['b', 0]),
      'data/v.parquet': Buffer.concat([Buffer.from('PFA1'), blob]),
    };
    const manifests = [one('a'), one('b'), byPosition('d'), byPosition('v', {}, vector)];
    expect(await lake({ ...files, ...icebergMetadata(ID, manifests, { 'format-version': 3 }) }).rows()).toEqual([
      '1',
      '5',
    ]);
  });

  test('by equality apply to earlier commits, in their own partition or in all', async () => {
    const inPartition = (p) => [{ partition: { p } }, { spec: 1, partition: { p: 'string' } }];
    const [[x, spec], [y]] = [inPartition('x'), inPartition('y')];
    const files = {
      'data/a.parquet': await ids(1, 2, 3),
      'data/d.parquet': await ids(1),
      'data/e.parquet': await ids(2),
    };
    const copies = { 'data/b.parquet': files['data/a.parquet'], 'data/c.parquet': files['data/a.parquet'] };
    const manifests = [
      one('a', x, spec),
      one('b', y, spec),
      byValue('d', [1], spec, x),
      byValue('e', [1]),
      one('c', x, { ...spec, sequence: 4 }),
    ];
    const table = lake({
      ...files,
      ...copies,
      ...icebergMetadata([...ID, field(2, 'p', 'string')], manifests, specs([], identity(2))),
    });
    expect(await table.rows('SELECT p, id FROM t')).toEqual(['x|1', 'x|2', 'x|3', 'x|3', 'y|1', 'y|3']);
  });

  test('by equality match NULL, and use keys that are nested, unread or since dropped', async () => {
    const nested = field(3, 's', { type: 'struct', fields: [field(4, 'other', 'int'), field(5, 'k', 'int')] });
    const schemas = [
      [...ID, field(2, 'gone', 'string'), nested],
      [...ID, nested],
    ].map((fields, id) => ({ 'schema-id': id, fields }));
    const files = {
      'data/a.parquet': await parquet(
        `FROM (VALUES (1, 'a', {other: 0, k: 1}), (2, 'a', {other: 0, k: 2}), (3, NULL, NULL), (4, NULL, {other: 0, k: 1})) AS _(id, gone, s)`,
        '{id: 1, gone: 2, s: {__duckdb_field_id: 3, other: 4, k: 5}}',
      ),
      'data/d.parquet': await parquet(
        `FROM (VALUES ('a', {k: 1}), (NULL, {k: NULL})) AS _(gone, s)`,
        '{gone: 2, s: {__duckdb_field_id: 3, k: 5}}',
      ),
    };
    const metadata = icebergMetadata([], [one('a'), byValue('d', [2, 5])], { schemas, 'current-schema-id': 1 });
    expect(await lake({ ...files, ...metadata }).rows('SELECT id FROM t')).toEqual(['2', '4']);
  });

  test('by equality leave alone the files that their bounds rule out', async () => {
    const stats = (id) => ({ stats: { 1: [intBytes(id), intBytes(id), 0] } });
    const manifests = [one('a', stats(1)), one('b', stats(2)), byValue('d', [1], {}, stats(2))];
    const { rows, ledger } = await lake({
      ...ABC,
      'data/d.parquet': await ids(2),
      ...icebergMetadata(ID, manifests),
    }).run();
    expect([rows, [...ledger.values()].filter(({ role }) => role === 'load').length]).toEqual([['1'], 1]);
  });
});

test.each([
  ['a newer format', icebergMetadata(ID, [], { 'format-version': 4 }), 'format version 4'],
  ['ORC files', icebergMetadata(ID, [one('a', { file: { file_format: 'ORC' } })]), 'in ORC format'],
  ['encrypted files', icebergMetadata(ID, [one('a', { file: { key_metadata: Buffer.from('key') } })]), 'encrypted'],
  [
    'a type that DuckDB would cut',
    icebergMetadata([field(1, 'at', 'timestamptz_ns')], [one('a')]),
    'the type timestamptz_ns',
  ],
  [
    'deletes by an unknown field',
    icebergMetadata(ID, [one('a'), one('b', { file: { content: 2, equality_ids: [7] } })]),
    'by the field 7',
  ],
  ['a snapshot that is not listed', icebergMetadata(ID, [], { 'current-snapshot-id': 8 }), 'current snapshot, 8'],
  [
    'a damaged manifest',
    { ...icebergMetadata(ID, [one('a')]), 'metadata/m0.avro': 'Obj' },
    'm0.avro is a truncated or corrupt Avro file',
  ],
  ['a missing file', icebergMetadata(ID, [one('z')]), 't/data/z.parquet, which is missing'],
  ['a path that climbs out', icebergMetadata(ID, [one('../../other/data/a')]), "outside the table's folder"],
  [
    'a path in another table',
    icebergMetadata(ID, [{ entries: [{ path: 's3://bucket/other/data/a.parquet' }] }]),
    "outside the table's folder",
  ],
])('a table with %s is refused by name', async (_, files, reason) => {
  await expect(lake({ ...ABC, '../other/data/a.parquet': ABC['data/a.parquet'], ...files }).rows()).rejects.toThrow(
    reason,
  );
});
