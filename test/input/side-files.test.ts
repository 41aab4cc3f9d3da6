import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/engine.ts';
import { bucket, listBucket, queryBucket } from './bucket.ts';
import { parquet } from './parquet-file.ts';

const ROWS = 'id,amount\n1,10\n';
const FAILURE = `${JSON.stringify({ attemptsMade: 4, arrivalTimestamp: 1, errorCode: 'Lambda.FunctionError', rawData: 'e30=' })}\r\n`;
const DIGEST = JSON.stringify({ awsAccountId: '1', digestStartTime: 'a', digestEndTime: 'b', logFiles: [] });

/** Opens the table `t` of these files, which are named from its folder. */
async function open(files, options) {
  const data = bucket(Object.fromEntries(Object.entries(files).map(([name, content]) => [`t/${name}`, content])));
  const { engine, tables } = await listBucket(data, options);
  const table = await tables.open('t', engine);
  const reasons = Object.fromEntries(table.leftOut.map(({ key, reason }) => [key.slice(2), reason]));
  return { ...table, reasons, read: table.files.map(({ key }) => key.slice(2)) };
}

const SIDE_FILES = [
  ['processing-failed/2025/a', FAILURE, /Firehose/],
  ['errors/format-conversion-failed/a.gz', gzipSync(FAILURE.replace('errorCode', 'lastErrorCode')), /Firehose/],
  ['rejects/a', FAILURE, /Firehose/],
  ['manifests/2025/stream-1', { entries: [{ url: 's3://b/k', mandatory: true }] }, /Redshift/],
  ['venue_manifest', { entries: [{ meta: { content_length: 5 }, url: 's3://b/venue_0000_part_00' }] }, /Redshift/],
  ['e76.csv.metadata', Buffer.from('\n\x1b20190423_125128_00001_ehtur"\x19\n\x04hive'), /Athena/],
  ['tables/e76-manifest.csv', 's3://b/tables/e76/a.gz\ns3://b/tables/e76/b.gz\n', /list of data files/],
  ['hive/dt=2025-03-04/symlink.txt', 's3://b/data/a.csv.gz', /list of data files/],
  ['2025-03-04T01-00Z/manifest.json', { sourceBucket: 'b', fileFormat: 'CSV', files: [] }, /Inventory/],
  ['2025-03-04T01-00Z/manifest.checksum', 'f11166069f1990abeb9c97ace9cdfabc\n', /checksum/],
  [
    'cur-Manifest.json',
    { assemblyId: 'v', columns: Array(3000).fill({ name: 'LineItemId' }), reportKeys: [] },
    /cost report/,
  ],
  ['cur-QuickSightManifest.json', { fileLocations: [] }, /QuickSight/],
  ['cur-create-table.sql', 'CREATE EXTERNAL TABLE cur (\n  a STRING,\n  b STRING)', /set-up/],
  ['crawler-cfn.yml', 'AWSTemplateFormatVersion: 2010-09-09\n', /set-up/],
  ['cost_and_usage_data_status/s.parquet', await parquet(`SELECT 'READY' AS status`), /status/],
  ['manifest-summary.json', { version: '2020-06-30', itemCount: 3, outputFormat: 'ION' }, /DynamoDB/],
  ['manifest-files.json', '{"itemCount":1,"dataFileS3Key":"a"}\n{"itemCount":1,"dataFileS3Key":"b"}\n', /DynamoDB/],
  ['export_info_x.json', { exportTaskIdentifier: 'x', status: 'COMPLETE' }, /RDS/],
  ['export_tables_info_x_from_1_to_2.json', { perTableStatus: [] }, /RDS/],
  ['AWSLogs/1/ELBAccessLogTestFile', 'Enable AccessLog for ELB: app/a/b at 2025-03-04T05:00:00.000Z', /test/],
  ['aws-logs-write-test', 'Permission Check Successful', /test/],
  ['AWSLogs/1/CloudTrail-Digest/eu/a.json.gz', gzipSync(DIGEST), /digest/],
];

describe('side files', () => {
  test('are left out, each with its reason', async () => {
    const { read, reasons, columns, warnings } = await open({ 'a.csv': ROWS, ...Object.fromEntries(SIDE_FILES) });
    expect([read, columns.map(({ name }) => name)]).toEqual([['a.csv'], ['id', 'amount', 'filename']]);
    expect(reasons).toEqual(
      Object.fromEntries(SIDE_FILES.map(([name, , reason]) => [name, expect.stringMatching(reason)])),
    );
    expect(warnings).toEqual([expect.stringMatching(/^t leaves out 3 files, such as .*Firehose/)]);
  });

  test("do not include a user's own data of the same names", async () => {
    const own = {
      id: 1,
      entries: [{ url: 'https://example.com' }],
      cargo: { sourceBucket: 'b', files: 2, rawData: '' },
    };
    for (const content of [ROWS, `${JSON.stringify(own)}\n`]) {
      const names = SIDE_FILES.map(([name]) => name).filter((name) => !name.endsWith('.parquet'));
      const { read } = await open(Object.fromEntries(names.map((name) => [name, content])));
      expect(read).toEqual(names.toSorted());
    }
  });

  test('are read by a table that asks for them', async () => {
    const files = { 'a.csv': ROWS, 'processing-failed/a': FAILURE, 'rejects/a': FAILURE };
    expect((await open(files, { yaml: 'location: t/processing-failed/' })).read).toEqual(['processing-failed/a']);
    expect((await open(files, { yaml: 'location: t/rejects/' })).read).toEqual(['rejects/a']);
  });

  test('are no rows even where there is nothing else', async () => {
    await expect(open({ 'processing-failed/a': FAILURE })).rejects.toThrow(/^t has no data yet.*Firehose/);
  });

  test('warn of two exports of one source', async () => {
    const summary = { itemCount: 1, outputFormat: 'DYNAMODB_JSON' };
    const { warnings } = await open({
      '1/a.csv': ROWS,
      '1/manifest-summary.json': summary,
      '2/manifest-summary.json': summary,
    });
    expect(warnings).toEqual([expect.stringContaining('t holds 2 exports')]);
  });

  test('are looked into once', async () => {
    const [data, folder] = [bucket({ 't/a.csv': ROWS, 't/processing-failed/a': FAILURE }), temporaryFolder()];
    const fresh = async () => {
      const { engine, tables } = await listBucket(data, { folder });
      await tables.open('t', engine);
      return [...engine.tasks.ledger.values()].filter(({ cached }) => !cached).length;
    };
    expect(await fresh()).toBe(2);
    bucket({ 't/b.csv': ROWS }, data);
    expect(await fresh()).toBe(1);
  });
});

describe('a cost report', () => {
  const [MARCH, APRIL] = ['20250301-20250401', '20250401-20250501'];
  const manifest = (...keys) => ({ assemblyId: 'v', reportKeys: keys.map((key) => `elsewhere/cur/${key}`) });
  const versions = {
    [`${MARCH}/v1/cur-1.csv`]: ROWS,
    [`${MARCH}/v1/cur-Manifest.json`]: manifest(`${MARCH}/v1/cur-1.csv`),
    [`${MARCH}/v2/cur-1.csv`]: ROWS,
    [`${MARCH}/v2/cur-2.csv`]: ROWS,
  };
  const current = [`${MARCH}/v2/cur-1.csv`, `${MARCH}/v2/cur-2.csv`];

  test('is read in its current version, even if the location leaves out the manifest', async () => {
    const files = {
      ...versions,
      [`${MARCH}/cur-Manifest.json`]: manifest(...current),
      [`${APRIL}/cur-00001.csv`]: ROWS,
      [`${APRIL}/cur-00002.csv`]: ROWS,
      [`${APRIL}/cur-Manifest.json`]: manifest(`${APRIL}/cur-00001.csv`),
    };
    for (const yaml of [undefined, 'location: t/**/*.csv']) {
      expect((await open(files, { yaml })).read).toEqual([...current, `${APRIL}/cur-00001.csv`]);
    }
  });

  test('from Data Exports has its manifests in a tree of their own', async () => {
    const [old, latest] = ['1-a', '2-b'].map((run) => `data/BILLING_PERIOD=2025-03/${run}/cur-00001.csv`);
    const files = {
      [old]: ROWS,
      [latest]: ROWS,
      'metadata/BILLING_PERIOD=2025-03/cur-Manifest.json': { executionId: 'b', dataFiles: [`s3://b/x/${latest}`] },
    };
    for (const yaml of [undefined, 'location: t/data/']) expect((await open(files, { yaml })).read).toEqual([latest]);
  });

  test('is refused if nothing says which version is current', async () => {
    await expect(open(versions)).rejects.toThrow(`t/${MARCH}/ holds several versions of a cost report`);
  });
});

test("the parts that an UNLOAD's manifest does not have are left out, unless it is out of date itself", async () => {
  const parts = { v_0000_part_00: ROWS, v_0001_part_00: ROWS, w_0000_part_00: ROWS };
  const manifest = (...names) => ({ entries: names.map((name) => ({ url: `s3://b/${name}` })) });
  const { read, warnings } = await open({ ...parts, v_manifest: manifest('v_0000_part_00') });
  expect([read, warnings]).toEqual([['v_0000_part_00', 'w_0000_part_00'], [expect.stringContaining('earlier UNLOAD')]]);
  expect((await open({ ...parts, v_manifest: manifest('v_0000_part_00', 'v_0002_part_00') })).read).toHaveLength(3);
});

describe("Databricks' commit markers", () => {
  const part = (write, attempt = 'a') => `part-0-tid-${write}-${attempt}.csv`;

  test('leave the files that were committed and not replaced, folder by folder', async () => {
    const { read } = await open({
      ...Object.fromEntries(
        [part(0), part(1), part(2), part(2, 'b'), part(3), `day=1/${part(1)}`, 'own.csv'].map((name) => [name, ROWS]),
      ),
      _committed_1: { added: [part(1)], removed: [] },
      _started_2: '',
      _committed_2: { added: [part(2)], removed: [part(1)] },
      _started_3: '',
    });
    expect(read).toEqual([`day=1/${part(1)}`, 'own.csv', part(0), part(2)]);
  });

  test('change the fingerprint, since a commit changes the rows', async () => {
    const data = bucket({ [`t/${part(1)}`]: ROWS, 't/_started_1': '' });
    const [before, options] = [(await listBucket(data)).tables.fingerprint('t'), { yaml: 'columns: { id: int }' }];
    expect(await queryBucket(data, 'FROM t', options)).toEqual([]);
    bucket({ 't/_committed_1': { added: [part(1)], removed: [] } }, data);
    expect((await listBucket(data)).tables.fingerprint('t')).not.toBe(before);
    expect(await queryBucket(data, 'FROM t', options)).toEqual([[1]]);
  });

  test('are refused by name when damaged', async () => {
    await expect(open({ [part(1)]: ROWS, _committed_1: '{"added":["pa' })).rejects.toThrow(
      /^t\/_committed_1 is damaged/,
    );
  });
});

describe("a Spark stream's log", () => {
  const batch = (...names) =>
    ['v1', ...names.map((name) => JSON.stringify({ path: `s3a://old/place/${encodeURI(name)}`, action: 'add' }))].join(
      '\n',
    );
  const files = { 'city=New York/a.csv': ROWS, 'city=Rome/a.csv': ROWS, 'city=Rome/b.csv': ROWS };

  test('is followed from its last compacted batch, even from a location inside it', async () => {
    const log = {
      '_spark_metadata/8': 'expired',
      '_spark_metadata/9.compact': batch('city=New York/a.csv'),
      '_spark_metadata/10': batch('city=Rome/b.csv'),
    };
    const { read, warnings } = await open({ ...files, ...log });
    expect([read, warnings]).toEqual([
      ['city=New York/a.csv', 'city=Rome/b.csv'],
      [expect.stringContaining('never committed')],
    ]);
    expect((await open({ ...files, ...log }, { yaml: 'location: t/city=Rome/' })).read).toEqual(['city=Rome/b.csv']);
  });

  test.each([
    [{ '_spark_metadata/0': batch(), '_spark_metadata/2': batch() }, 't/_spark_metadata/1 is missing'],
    [{ '_spark_metadata/0': 'v2\n' }, 't/_spark_metadata/0 is damaged'],
  ])('is refused by name if it cannot be followed', async (log, message) => {
    await expect(open({ ...files, ...log })).rejects.toThrow(message);
  });
});

describe('files that are plainly different tables', () => {
  const [users, orders] = ['id,name\n1,a\n', 'id,user_id,total\n1,1,5\n'];

  test.each([
    [
      { 'db/users/1/a.csv': users, 'db/orders/1/a.csv': orders, 'db/orders/2/a.csv': orders },
      ['t/db/orders/', 't/db/users/'],
    ],
    [{ 'eu/users/a.csv': users, 'eu/orders/a.csv': orders, 'us/orders/a.csv': orders }, ['t/*/orders/', 't/eu/users/']],
    [{ 'users.csv': users, 'orders_1.csv': orders, 'orders_2.csv': orders }, ['t/orders_*', 't/users.*']],
  ])('get a location each: %j', async (files, patterns) => {
    const { warnings } = await open(files);
    expect(warnings.join().match(/(?<=location: ).*/g)).toEqual(patterns);
  });

  test('are not files that gained columns, nor those of different days', async () => {
    for (const files of [
      { 'old/a.csv': users, 'new/a.csv': 'id,name,city,zip\n1,a,b,c\n' },
      { '1/a.csv': users, '2/a.csv': orders },
    ]) {
      expect((await open(files)).warnings).toEqual([expect.stringContaining('united by name')]);
    }
  });
});
