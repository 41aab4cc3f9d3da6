import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { unpack } from '../../shared/input/codecs/unpack.ts';
import { remote } from '../support/engine.ts';
import { dataFolder, filler, readFile, readTable } from './support.ts';

const python = (code, input) =>
  execFileSync('python3', ['-c', `import sys, io, json, bz2, zipfile\n${code}`], { input, maxBuffer: 64 * MB });
const bzip2 = (text) => python('sys.stdout.buffer.write(bz2.compress(sys.stdin.buffer.read(), 1))', text);
const zip = (members, method = 'ZIP_DEFLATED', setUp = '') =>
  python(
    `${setUp}
out = io.BytesIO()
with zipfile.ZipFile(out, 'w', zipfile.${method}) as archive:
  for name, data in json.load(sys.stdin).items():
    with archive.open(name, 'w', force_zip64=zipfile.ZIP64_LIMIT == 1) as member: member.write(bytes.fromhex(data))
sys.stdout.buffer.write(out.getvalue())`,
    JSON.stringify(
      Object.fromEntries(Object.entries(members).map(([name, data]) => [name, Buffer.from(data).toString('hex')])),
    ),
  );

/** The zstd command's output for "id,v\n" and then "1,abc\n" 50,000 times: three blocks and a checksum. */
const ZSTD = Buffer.from('KLUv/QRYlAAAUGlkLHYKMSxhYmMBAPP/yQsSTAAACGIBAPz/ORACTQAACAoBAOETHQgB7dcB0w==', 'base64');

const TEXT = `id,v\n${filler('abc')}`;
const count = {
  yaml: 'columns: { id: integer, v: text }',
  sql: "SELECT count(*) FROM t WHERE v = 'abc'",
  wrapStore: remote,
};
const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes.at(at) ^ 0x10, bytes.length + at, bytes.length + at + 1);

describe.each([
  ['gzip', gzipSync(TEXT), 30_000, -6],
  ['bzip2', bzip2(TEXT), 30_000, -3],
  ['zstd', ZSTD, 50_000, -2],
  ['zip', zip({ 'a.csv': TEXT }, 'ZIP_STORED'), 30_000, -100],
])('%s', (kind, packed, rows, checked) => {
  test('is known by its content', async () => {
    const read = await readFile(packed, { file: 'deep/er/data.csv', ...count });
    expect([read.rows, read.probed.objects[0].format]).toEqual([[[rows]], `${kind}, CSV, commas`]);
  });

  test.each([
    ['cut short', packed.subarray(0, -1)],
    ['cut in half', packed.subarray(0, packed.length >> 1)],
    ['damaged where only a checksum tells', flipped(packed, checked)],
    ['followed by other data', Buffer.concat([packed, Buffer.from('1,abc\n')])],
  ])('fails by name when %s', async (_, damaged) => {
    const { problems } = await readFile(damaged, { file: 'bad', ...count });
    expect(problems[0]).toEqual({ message: expect.stringMatching(new RegExp(`^t/bad.* is a .*corrupt ${kind} file`)) });
  });

  if (kind === 'zip') return;
  test('may be several streams end to end', async () => {
    expect((await readFile(Buffer.concat([packed, packed]), count)).rows).toEqual([[2 * rows]]);
  });
});

test.each([
  ['Deflate', 'ZIP_DEFLATED', ''],
  ['bzip2', 'ZIP_BZIP2', ''],
  ['zip64 records', 'ZIP_DEFLATED', 'zipfile.ZIP64_LIMIT = zipfile.ZIP_FILECOUNT_LIMIT = 1'],
])('a zip with %s gives its data members and leaves its documents', async (_, method, setUp) => {
  const members = {
    'b/2.csv.gz': gzipSync('v;id\nb;2\n'),
    '../1.csv': 'id,v\n1,a\n',
    'readme.html': '<html>',
    'README.txt': 'About',
    'docs/terms.pdf': '%PDF-',
    '__MACOSX/._1.csv': 'x',
    'folder/': '',
  };
  expect((await readFile(zip(members, method, setUp), { file: 'a.zip' })).rows).toEqual([
    [1, 'a'],
    [2, 'b'],
  ]);
});

test('a bad row in a zip is named with its member', async () => {
  const { messages } = await readFile(zip({ 'in.csv': 'id\n1\nx\n' }), {
    file: 'a.zip',
    yaml: 'columns: { id: integer }',
  });
  expect(messages).toEqual([expect.stringContaining('t/a.zip (in.csv), line 3')]);
});

test.each([
  [zip({ '[Content_Types].xml': '<x/>' }), 'is a spreadsheet'],
  [zip({ 'inner.zip': zip({ 'a.csv': 'a\n1\n' }) }), '(inner.zip) holds a zip file'],
  [zip({ 'readme.md': 'Hello' }), 'is a zip with no data file'],
  [zip({ 'a.csv': 'a\n1\n' }, 'ZIP_LZMA'), 'uses zip method 14'],
])('a zip that cannot be read says why (%#)', async (content, message) => {
  await expect(readFile(content, { file: 'a.zip' })).rejects.toThrow(`t/a.zip ${message}`);
});

test('a large compressed file is one task, and gives several parts in order', async () => {
  const lines = Array.from({ length: 300_000 }, (_, id) => `${id},"two\nlines"\n`);
  const sql = 'SELECT count(*), bool_and(id = rowid) FROM t';
  const { rows, loads, dataset } = await readTable(dataFolder({ 'a.gz': gzipSync(`id,v\n${lines.join('')}`) }), {
    splitSize: MB,
    sql,
  });
  expect([rows, loads.length]).toEqual([[[300_000, true]], 1]);
  expect(dataset.parts.length).toBeGreaterThan(2);
});

test('a file that expands without bound is refused long before its end', async () => {
  let bytes = 0;
  const packed = gzipSync(Buffer.alloc(64 * MB));
  const drain = async () => {
    for await (const chunk of unpack({ compression: 'gzip' }, new Array(1000).fill(packed))) bytes += chunk.length;
  };
  await expect(drain()).rejects.toThrow('times its size');
  expect(bytes).toBeLessThan(2048 * MB);
});
