import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cloudFront } from '../../shared/input/formats/aws-logs/cloudfront.ts';
import { alb, elb, nlb } from '../../shared/input/formats/aws-logs/load-balancers.ts';
import { logSyntax } from '../../shared/input/formats/aws-logs/log-syntax.ts';
import { s3Access } from '../../shared/input/formats/aws-logs/s3-access.ts';
import { vpcFlow } from '../../shared/input/formats/aws-logs/vpc-flow.ts';
import { hive } from '../../shared/input/formats/hive/syntax.ts';
import { textAt } from '../../shared/input/text/cells.ts';
import { albLine, CLOUDFRONT, ELB, NLB, s3Line, subscriptionMessage, trailEvent, VPC_FLOW } from '../samples/logs.ts';
import { runs } from './format-support.ts';
import { dataFolder, readFile, readTable } from './support.ts';

const read = (content, select, options = {}) =>
  readFile(content, { file: 'a.log', sql: `SELECT ${select} FROM t`, ...options });
const rowsOf = async (...args: Parameters<typeof read>) => {
  const { rows, messages } = await read(...args);
  expect(messages).toEqual([]);
  return rows;
};

describe('load balancers', () => {
  test('an application log has typed columns, and later fields break nothing', async () => {
    const select = `epoch_us(time), client_ip, client_port, target_port, target_processing_time, target_status_code,
      request_verb, request_url, request_proto, user_agent, chosen_cert_arn, actions_executed, conn_trace_id, transformed_host`;
    const row = [
      ...[1741064401123456, '192.0.2.1', 2817, 80, 0.001, 201, 'GET', 'https://example.com:443/p?q=1', 'HTTP/2.0'],
      ...['curl/8.5 (x; y)', null, 'waf,forward', 'TID_1'],
    ];
    expect(await rowsOf(albLine() + albLine({ more: ' "h" "-" "-" new "new er"' }), select)).toEqual([
      [...row, null],
      [...row, 'h'],
    ]);
  });

  test('a request that reached no target has NULLs there, and the types stay', async () => {
    const line = albLine()
      .replace('10.0.0.1:80 0.000 0.001 0.000 200 201', '- -1 -1 -1 400 -')
      .replace('/p?q=1 HTTP/2.0', '/a b -');
    const { rows, types } = await read(line, 'target_ip, target_port, target_status_code, request_url, request_proto');
    expect(rows).toEqual([[null, null, null, 'https://example.com:443/a b', null]]);
    expect(types).toMatchObject({ target_port: 'INTEGER', target_status_code: 'INTEGER', sent_bytes: 'BIGINT' });
  });

  test('classic and network logs are told apart', async () => {
    expect(
      await rowsOf(ELB, 'backend_ip, elb_status_code, sent_bytes, request_verb, request_url, request_proto'),
    ).toEqual([['10.0.0.1', null, 305, null, null, null]]);
    expect(await rowsOf(NLB, 'epoch(time), client_ip, client_port, alpn_client_preference_list')).toEqual([
      [1741064401, '2001:db8::1', 51341, '"h2","http/1.1"'],
    ]);
  });

  test.each([
    [albLine({ bytes: 'x' }), 'line 2, column received_bytes: "x" is not a valid bigint'],
    [albLine().slice(0, 70), 'line 2: the line has 5 fields'],
    [albLine().slice(0, 130), 'line 2: a quote opens a field'],
  ])('a bad line is named (%#)', async (line, message) => {
    expect((await read(albLine() + line, '1')).messages).toEqual([expect.stringContaining(message)]);
  });

  test.each([
    ['columns: { line: text }', ['line']],
    ['format: text', ['line']],
    ['columns: { sent_bytes: double }', ['sent_bytes']],
  ])('with %s, the table file is followed', async (yaml, names) => {
    const { types, messages } = await read(albLine(), '1', { yaml });
    expect([Object.keys(types), messages]).toEqual([names, []]);
  });
});

test.each([
  ['escaped', albLine, 'say \\"hi\\" \\\\', 'say "hi" \\', 'ssl_protocol', 'TLSv1.3'],
  ['bare', s3Line, 'say "hi" now', 'say "hi" now', 'tls_version', 'TLSv1.2'],
  ['doubled', s3Line, '"Mozilla 5"', '"Mozilla 5"', 'tls_version', 'TLSv1.2'],
])('%s quotes in a user agent shift no field', async (_, line, agent, value, later, laterValue) => {
  expect(await rowsOf(line({ agent }), `user_agent, ${later}`)).toEqual([[value, laterValue]]);
});

test('an S3 access log has its time read', async () => {
  const content = s3Line({ bytes: '-' }) + s3Line();
  expect(
    await rowsOf(content, 'epoch(time), requester, key, bytes_sent, source_region', { file: 'a', splitSize: 99 }),
  ).toEqual([
    [1741064401, null, 'a%20b.csv', null, null],
    [1741064401, null, 'a%20b.csv', 100, null],
  ]);
});

test('CloudFront names its fields, and a new one is text', async () => {
  const { rows, types } = await read(gzipSync(CLOUDFRONT + CLOUDFRONT), 'DISTINCT *', { file: 'a.gz' });
  expect(rows).toEqual([['2025-03-04', '05:00:01', 'FRA56-C1', 100, '"Moz%20illa', null, '007']]);
  expect(Object.keys(types).join()).toBe('date,time,x_edge_location,sc_bytes,cs_user_agent,sc_content_len,x_new');
  expect(types.sc_content_len).toBe('BIGINT');
});

test('flow logs with custom fields, the default ones, or no header are one table', async () => {
  const files = { a: VPC_FLOW, b: 'bytes tcp-flags srcaddr\n5 19 10.0.0.9\n', c: VPC_FLOW.split('\n')[1] };
  expect(
    (await readTable(dataFolder(files), { sql: 'SELECT account_id, srcaddr, bytes, tcp_flags FROM t' })).rows,
  ).toEqual([
    ['000011112222', '10.0.0.1', 840, null],
    ['000011112222', null, null, null],
    [null, '10.0.0.9', 5, 19],
    ['000011112222', '10.0.0.1', 840, null],
  ]);
});

describe('CloudTrail', () => {
  test('has a row for each event, in documented columns and any that are new', async () => {
    const files = {
      a: gzipSync(
        JSON.stringify({ Records: [trailEvent('A'), trailEvent('B', { requestParameters: [1], fresh: 5 })] }),
      ),
      '1_CloudTrail_2.json': '{"Records":[]}',
    };
    const sql = `SELECT eventName, eventVersion, epoch(eventTime), userIdentity.accountId, userIdentity.userName,
      requestParameters->>'bucketName', errorCode, fresh FROM t`;
    expect((await readTable(dataFolder(files), { sql })).rows).toEqual([
      ['A', '1.09', 1741064401, '000011112222', null, 'shop', null, null],
      ['B', '1.09', 1741064401, '000011112222', null, null, null, 5],
    ]);
  });

  test('is not mistaken for the notifications of S3', async () => {
    const notification = JSON.stringify({ Records: [{ eventSource: 'aws:s3', eventName: 'ObjectCreated:Put' }] });
    expect(Object.keys((await read(notification, '1')).types)).toEqual(['Records']);
  });
});

describe('CloudWatch Logs', () => {
  test('through Firehose has no row for a control message', async () => {
    const control = gzipSync(subscriptionMessage('CONTROL_MESSAGE', 'Checking health'));
    const data = gzipSync(subscriptionMessage('DATA_MESSAGE', 'one', '"messageType":"CONTROL_MESSAGE"'));
    const files = { a: control, b: gzipSync(Buffer.concat([control, data])) };
    const { rows } = await readTable(dataFolder(files), {
      sql: 'SELECT e.message FROM (SELECT unnest(logEvents) AS e FROM t)',
    });
    expect(rows).toEqual([['one'], ['"messageType":"CONTROL_MESSAGE"']]);
  });

  test('exported keeps a message of several lines in one row, wherever the file is cut', async () => {
    const content = '2025-03-04T05:00:01.000Z Error\n\tat a, b\n\n2025-03-04T05:00:02.500Z {"a":1}\n';
    for (const splitSize of [undefined, 7])
      expect(await rowsOf(content, 'epoch(timestamp), message', { file: '000000', splitSize })).toEqual([
        [1741064401, 'Error\n\tat a, b'],
        [1741064402.5, '{"a":1}'],
      ]);
  });
});

describe('pattern', () => {
  const yaml = String.raw`pattern: '^(?P<level>\w+) took (?<ms>\d+)( for (?<who>.*))?$'`;

  test('gives columns whose types are inferred, and names a line that does not match', async () => {
    expect(await rowsOf('INFO took 5 for a, b\n\nWARN took 70\n', '*', { yaml, splitSize: 9 })).toEqual([
      ['INFO', 5, 'a, b'],
      ['WARN', 70, null],
    ]);
    expect((await read('INFO took 5\noops\n', '*', { yaml })).messages[0]).toMatch('line 2: the line does not match');
  });

  test('does not backtrack for ever', async () => {
    const { messages } = await read(`a\n${'a'.repeat(80)}!\n`, '*', { yaml: "pattern: '^(?<all>(a+)+)$'" });
    expect(messages[0]).toMatch('line 2: the line does not match');
  });

  test.each([
    ["pattern: '(\\d+)'", 'expected a named group'],
    ["pattern: '(?<a>'", 'Invalid regular expression'],
  ])('%s is refused', (declaration, message) =>
    expect(read('1\n', '*', { yaml: declaration })).rejects.toThrow(message),
  );
});

describe.each([
  ...[
    [alb, albLine()],
    [elb, ELB],
    [nlb, NLB],
    [s3Access, s3Line()],
    [cloudFront, CLOUDFRONT],
    [vpcFlow, VPC_FLOW],
  ].map(([log, text]) => [log.name, logSyntax(log), text]),
  ['hive', hive, '1\x01a\x01\\N\n2\x01\x01é\n'],
])('the scanner of %s', (_, syntax, text) => {
  const lines = text.trimEnd().split('\n');
  const { layout, names } = syntax.detect(
    { lines, first: lines[0], fileName: 'a', extension: '', base: { skipLines: 0 } },
    {},
  );
  const body = `${lines.slice(layout.skipLines).join('\n')}\n`;
  const scanned = (records) => {
    const cells = syntax.scanner(layout)(Buffer.from(records), {});
    const rows = cells && Array.from({ length: cells.rows }, () => names.map(() => null));
    for (const [index, name] of cells ? names.entries() : []) {
      const spans = cells.spansOf({ name, index });
      for (let at = 0; at < spans.length; at += 3)
        rows[spans[at]][index] = textAt(cells.text, spans[at + 1], spans[at + 2]);
    }
    return rows;
  };
  const parsed = (records) =>
    [...syntax.parse(records, layout, {})].map(
      ({ fault, oddity, fields }) => fault ?? oddity ?? names.map((_, at) => fields[at] ?? null),
    );

  test('takes plain records', () => expect(scanned(body)).toEqual(parsed(body)));

  test('agrees with the parser on any damage, or gives up', () => {
    const edit = fc.tuple(
      fc.nat(),
      fc.nat(3),
      fc.constantFrom('', ' ', '\t', '\x01', '"', '""', '\\', '-', ':', 'é', '\n', '\r\n', ' "x" '),
    );
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 3 }), fc.boolean(), (edits, isAlone) => {
        const changed = edits.reduce(
          (all, [at, cut, put]) => all.slice(0, at % all.length) + put + all.slice((at % all.length) + cut),
          body,
        );
        const records = isAlone ? changed : body + changed;
        expect(scanned(records) ?? parsed(records)).toEqual(parsed(records));
      }),
      runs(400),
    );
  });
});
