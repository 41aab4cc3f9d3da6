import { readFileSync } from 'node:fs';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { albLine, CLOUDFRONT, ELB, NLB, s3Line, subscriptionMessage, trailEvent, VPC_FLOW } from './logs.ts';
import type { Sample } from './sample.ts';

const CSV = 'id,name\n1,Ada\n2,Bo\n';
const rows = [
  { id: 1, name: 'Ada' },
  { id: 2, name: 'Bo' },
];
const fixtures = (...names: string[]) =>
  Object.fromEntries(names.map((name) => [name, readFileSync(new URL(`../input/fixtures/${name}`, import.meta.url))]));

export default [
  {
    covers: ['snappy', 'raw snappy', 'xerial snappy', 'hadoop snappy'],
    files: fixtures('framed.sz', 'raw.snappy', 'xerial.snappy', 'hadoop.snappy'),
    select: 'count(*) AS n',
    rows: [{ n: 36_000 }],
  },
  {
    covers: ['lz4', 'hadoop lz4'],
    files: fixtures('linked.lz4', 'hadoop.lz4'),
    select: 'count(*) AS n',
    rows: [{ n: 18_000 }],
  },
  {
    covers: ['brotli', 'zlib'],
    files: { 'a.br': brotliCompressSync(CSV), 'b.deflate': deflateSync(CSV) },
    select: 'DISTINCT *',
    rows,
  },
  { covers: ['avro'], files: fixtures('snappy.avro', 'zstandard.avro', 'bzip2.avro'), select: 'DISTINCT *', rows },
  { covers: ['xlsx'], files: fixtures('sheets.xlsx'), declaration: 'sheet: North', rows },
  { covers: ['ion'], files: { a: '$ion_1_0 {id:1,name:Ada}\n$ion_1_0 {id:2,name:"Bo"}\n' }, rows },
  { covers: ['json'], files: { a: JSON.stringify(rows, null, 2) }, rows },
  { covers: ['hive'], files: { a: '1\x01Ada\n2\x01Bo\n' }, declaration: 'names: [id, name]', rows },
  { covers: ['pattern'], files: { a: '<1> Ada\n<2> Bo\n' }, declaration: "pattern: '<(?<id>\\d+)> (?<name>.*)'", rows },
  {
    covers: ['alb', 'elb', 'nlb'],
    files: { a: albLine(), b: ELB, c: NLB },
    select: 'sum(received_bytes)::INTEGER AS n',
    rows: [{ n: 34 + 82 + 98 }],
  },
  { covers: ['s3-access'], files: { a: s3Line() }, select: 'bytes_sent', rows: [{ bytes_sent: 100 }] },
  { covers: ['cloudfront'], files: { a: CLOUDFRONT }, select: 'sc_bytes', rows: [{ sc_bytes: 100 }] },
  { covers: ['vpc-flow'], files: { a: VPC_FLOW }, select: 'max(bytes) AS n', rows: [{ n: 840 }] },
  {
    covers: ['cloudtrail'],
    files: { a: JSON.stringify({ Records: [trailEvent('GetObject')] }) },
    select: 'eventName',
    rows: [{ eventName: 'GetObject' }],
  },
  {
    covers: ['cloudwatch', 'cloudwatch-export'],
    files: {
      a: gzipSync(subscriptionMessage('DATA_MESSAGE', 'one')),
      '000000.gz': gzipSync('2025-03-04T05:00:01.000Z two\n'),
    },
    select: 'coalesce(logEvents[1].message, message) AS said',
    rows: [{ said: 'one' }, { said: 'two' }],
  },
] satisfies Sample[];
