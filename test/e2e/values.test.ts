import { DynamoDBClient, paginateScan, QueryCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { ResultsClient } from '../../shared/results/client.ts';
import { settle, statusOf } from '../support/sales.ts';
import { startStack } from '../support/stack.ts';

const WIDE = '170141183460469231731687303715884105727';

/** These are refused once `knob` is 2, and must keep the answer that they gave when it was 1. */
const REFUSED = {
  'long-key': ["-- key: k\nSELECT repeat('é', 600 * n) AS k FROM knob", /over DynamoDB's 2,048 bytes/],
  'long-sort': ["-- sort: s\nSELECT repeat('x', 600 * n) AS s FROM knob", /over DynamoDB's 1,024 bytes/],
  'big-item': [
    "SELECT i, n, repeat('x', 150 * n * i) AS s FROM knob, (VALUES (1), (1500)) t(i)",
    /over DynamoDB's 400 KB/,
  ],
  'too-many': ['SELECT n, i FROM knob, range(1000) t(i) WHERE i < 300 * n', /600 rows, over the limit of 500 items/],
  'empty-name': ["SELECT [map([repeat('k', 2 - n)], [1])] AS m FROM knob", /map with an empty key/],
  twins: ['-- sort: s\nSELECT i // n AS s FROM knob, range(4) t(i) ORDER BY s', /same sort key: s = "0"/],
  'nulls-first': [
    '-- sort: s\nSELECT nullif(i, n + 1) AS s FROM knob, (VALUES (1), (3)) t(i) ORDER BY s NULLS FIRST',
    /NULL must sort last/,
  ],
};

const JOBS = {
  'numbers.sql': `SELECT 'NaN'::DOUBLE AS nan, '-inf'::DOUBLE AS low, ${WIDE}::HUGEINT AS wide, 1e300::DOUBLE AS huge,
    5e-324::DOUBLE AS tiny, 9007199254740993 AS big, 0.1::FLOAT AS float, 1234567890123456789.25 AS exact FROM knob`,
  'shapes.sql': `SELECT '' AS empty, NULL AS nothing, [1, NULL] AS list, {'B': 'x', 'é': [true]} AS struct, '\\x00\\xFF'::BLOB AS bytes,
    DATE '2008-02-29' AS day, TIMESTAMPTZ '2008-02-29 23:00:00.5-05' AS moment FROM knob`,
  'keys.sql': `-- key: a, b\nSELECT a, b FROM knob, (VALUES ('', 1.5), (NULL, NULL), ('\\N', 2), ('x#y', -3)) t(a, b)`,
  'ranked.sql': `-- sort: day desc, n\nSELECT DATE '2008-01-01' + (i // 3)::INT AS day, (i % 3 - 1) * 10 AS n FROM range(12) t(i) ORDER BY day DESC, n`,
  'bulk.sql': '-- sink: s3\nSELECT i FROM range(1000) t(i) ORDER BY i DESC',
  ...Object.fromEntries(Object.entries(REFUSED).map(([name, [sql]]) => [`${name}.sql`, sql])),
};

let stack;
let client;
beforeAll(async () => {
  stack = await startStack({ jobs: JOBS, maxItems: 500 });
  await stack.put('knob/knob.csv', 'n\n1\n');
  await settle(stack);
  for (const [name, value] of Object.entries(stack.env)) vi.stubEnv(name, (value as string) || undefined);
  const { ResultsTable, ControlTable, ResultsBucket } = stack.outputs;
  client = new ResultsClient({ resultsTable: ResultsTable, controlTable: ControlTable, resultsBucket: ResultsBucket });
});
afterAll(() => stack?.stop());

async function storedItem(pk) {
  const query = { KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues: { ':pk': { S: pk } } };
  return (await new DynamoDBClient().send(new QueryCommand({ TableName: stack.outputs.ResultsTable, ...query })))
    .Items[0];
}

async function rawItemsOf(job) {
  const items = [];
  for await (const page of paginateScan({ client: new DynamoDBClient() }, { TableName: stack.outputs.ResultsTable }))
    items.push(...page.Items!);
  return items.filter(({ pk }) => pk.S.split('#')[0] === job);
}

describe('values that DynamoDB dislikes', () => {
  it('are stored as exact numbers where they fit, and as their text where not', async () => {
    expect(await storedItem('numbers')).toMatchObject({
      nan: { S: 'NaN' },
      low: { S: '-Infinity' },
      wide: { S: WIDE },
      huge: { S: '1e+300' },
      tiny: { S: '5e-324' },
      big: { N: '9007199254740993' },
      float: { N: '0.1' },
      exact: { N: '1234567890123456789.25' },
    });
  });

  it('come back from the client and the command as the numbers that they were', async () => {
    const exact = '1234567890123456789.25';
    expect(await client.query('numbers')).toEqual([
      {
        nan: NaN,
        low: -Infinity,
        wide: BigInt(WIDE),
        huge: 1e300,
        tiny: 5e-324,
        big: 9007199254740993n,
        float: 0.1,
        exact,
      },
    ]);
    expect((await stack.pintail('query', 'numbers', '--format', 'jsonl')).stdout).toBe(
      `{"nan":"NaN","low":"-Infinity","wide":${WIDE},"huge":1e+300,"tiny":5e-324,"big":9007199254740993,"float":0.1,"exact":${exact}}\n`,
    );
  });

  it('keep their shapes', async () => {
    expect(await client.query('shapes')).toEqual([
      {
        empty: '',
        nothing: null,
        list: [1, null],
        struct: { B: 'x', é: [true] },
        bytes: new Uint8Array([0, 255]),
        day: '2008-02-29',
        moment: '2008-03-01T04:00:00.5Z',
      },
    ]);
  });

  it('make keys that cannot be mistaken for one another', async () => {
    for (const pk of ['keys##1.5', 'keys#\\N#\\N', 'keys#\\\\N#2.0', 'keys#x\\#y#-3.0'])
      expect(await stack.query(pk)).toHaveLength(1);
    expect(await client.query('keys', [null, null])).toEqual([{ a: null, b: null }]);
    expect(await client.query('keys', ['x#y', -3])).toEqual([{ a: 'x#y', b: -3 }]);
  });
});

describe('reading', () => {
  it('takes a range of sort keys, in the order of the job', async () => {
    const brief = (rows) => rows.map(({ day, n }) => `${day.slice(-1)}:${n}`).join(' ');
    expect(brief(await stack.query('ranked'))).toBe('4:-10 4:0 4:10 3:-10 3:0 3:10 2:-10 2:0 2:10 1:-10 1:0 1:10');
    expect(brief(await client.query('ranked', [], { from: ['2008-01-03', -5], to: '2008-01-02' }))).toBe(
      '3:0 3:10 2:-10 2:0 2:10',
    );
    const { stdout } = await stack.pintail(
      'query',
      'ranked',
      '--from',
      '2008-01-02',
      '--limit',
      '2',
      '--format',
      'json',
    );
    expect(brief(JSON.parse(stdout))).toBe('2:-10 2:0');
    expect(await client.query('too-many', [], { from: 2, to: 3 })).toEqual([1, 2].map((i) => ({ n: 1, i })));
  });

  it('finds a job that is published to S3 only in its Parquet', async () => {
    expect(await stack.query('bulk')).toEqual([]);
    expect((await stack.pintail('query', 'bulk', '--limit', '2', '--format', 'csv')).stdout).toBe('i\n999\n998\n');
  });
});

describe('an answer that DynamoDB cannot hold', () => {
  it('is refused before the first write, with the reason', async () => {
    const itemsOfRefused = () => Promise.all(Object.keys(REFUSED).map(rawItemsOf));
    const before = await itemsOfRefused();
    await stack.put('knob/knob.csv', 'n\n2\n');
    await settle(stack, 1);

    const status = await statusOf(stack);
    for (const [job, [, reason]] of Object.entries(REFUSED)) {
      expect(status.job(job)).toMatchObject({ state: 'failed', pending: false, reason: expect.stringMatching(reason) });
    }
    expect(status.lastRun).toMatchObject({ itemsWritten: 0, itemsDeleted: 0 });
    expect(await itemsOfRefused()).toEqual(before);
    expect(before.map((items) => items.length)).toEqual([1, 1, 2, 300, 1, 4, 2]);
  });
});
