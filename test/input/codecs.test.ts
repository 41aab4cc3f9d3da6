import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { codecNamed } from '../../shared/input/codecs/codecs.ts';
import { unpackAll } from '../../shared/input/codecs/detect.ts';
import { FileStart } from '../../shared/input/codecs/file-start.ts';
import { sampleText } from '../../shared/input/text/sample-text.ts';
import { damaged, fixture, inChunks, joined, runs, truncated, unlessRefused } from './format-support.ts';
import { readFile } from './support.ts';

const TEXT = Buffer.from(`id,name\n${Array.from({ length: 9000 }, (_, n) => `${n % 19},name${n % 7}\n`).join('')}`);

async function open(key, bytes) {
  const store = { stream: (_, { range }) => inChunks(bytes.subarray(range.start, range.end)) };
  return unpackAll(await FileStart.open(store, { key, size: bytes.length, etag: '' }), 4096);
}

describe.each([
  ['snappy', 'a.sz', fixture('framed.sz'), true],
  ['raw snappy', 'a.snappy', fixture('raw.snappy'), false],
  ['xerial snappy', 'a.snappy', fixture('xerial.snappy'), false],
  ['hadoop snappy', 'a.snappy', fixture('hadoop.snappy'), false],
  ['hadoop lz4', 'a.lz4', fixture('hadoop.lz4'), false],
  ['lz4', 'linked.lz4', fixture('linked.lz4'), true],
  ['lz4', 'independent.lz4', fixture('independent.lz4'), true],
  ['zstd', 'a.zst', fixture('text.zst'), false],
  ['zlib', 'a.deflate', deflateSync(TEXT), true],
  ['deflate', 'a.deflate', deflateRawSync(TEXT), false],
  ['brotli', 'a.br', brotliCompressSync(TEXT), false],
])('%s as %s', (codec, name, packed, hasChecksum) => {
  const decode = (bytes, sizes?) => joined(codecNamed(codec).decode(inChunks(bytes, sizes)));

  test('is found and undone, with or without its ending', async () => {
    for (const key of [name, 'part-0', 'a.csv']) {
      const file = await open(key, packed);
      expect([file.source.compression, TEXT.equals(await joined(file.stream()))]).toEqual([codec, true]);
    }
  });

  test('does not depend on how its bytes arrive', async () => {
    expect(TEXT.equals(await decode(packed, [1, 7, 300]))).toBe(true);
  });

  test('cut short, gives an error or whole blocks from its start', () =>
    fc.assert(
      fc.asyncProperty(truncated(packed), async (bytes) => {
        const text = await unlessRefused(decode(bytes));
        // Nothing marks the end of a stream of blocks.
        if (text) expect([/^(snappy|xerial|hadoop)/.test(codec), TEXT.indexOf(text)]).toEqual([true, 0]);
      }),
      runs(40),
    ));

  test('damaged, gives no other error than a refusal, and with a checksum no wrong byte', () =>
    fc.assert(
      fc.asyncProperty(damaged(packed), async (bytes) => {
        const text = await unlessRefused(decode(bytes));
        if (text && hasChecksum) expect(TEXT.includes(text)).toBe(true);
      }),
      runs(60),
    ));
});

test('a tiny file is unpacked, whatever its few bytes look like', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.stringMatching(/^[a-z]{1,9},\d{1,4}$/), { minLength: 1, maxLength: 6 }),
      fc.constantFrom(['br', brotliCompressSync], ['deflate', deflateRawSync], ['zz', deflateSync]),
      fc.boolean(),
      async (lines, [ending, pack], isNamed) => {
        const text = `${lines.join('\n')}\n`;
        const file = await open(isNamed ? `a.${ending}` : 'a', pack(text));
        expect(String(await joined(file.stream()))).toBe(text);
      },
    ),
    runs(150),
  ));

test('a block of Snappy that is itself plain text is unpacked', async () => {
  const text = `${'a,b\n'.repeat(8)}`;
  expect(String(await joined((await open('a', Buffer.from(` |${text}`))).stream()))).toBe(text);
});

test('noise is refused', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(), fc.integer({ min: 60, max: 600 }), async (seed, length) => {
      const [noise] = fc.sample(fc.noBias(fc.uint8Array({ minLength: length, maxLength: length })), {
        seed,
        numRuns: 1,
      });
      const sample = open('a', Buffer.from(noise)).then((file) => sampleText(file, 4096));
      expect(await unlessRefused(sample)).toBeUndefined();
    }),
    runs(150),
  ));

test('gzip within gzip is unpacked, up to a limit', async () => {
  const twice = gzipSync(Buffer.concat([gzipSync('id,v\n1,a\n'), gzipSync('2,b\n')]));
  const { rows, probed } = await readFile(twice);
  expect([rows.length, probed.objects[0].format]).toEqual([2, 'gzip in gzip, CSV, commas']);
  await expect(readFile(gzipSync(gzipSync(twice)))).rejects.toThrow('is packed over 3 times');
});

test('a file that was unpacked and kept its name is read, and one that is cut short is not', async () => {
  expect((await readFile('id,v\n1,a\n', { file: 'a.csv.br' })).rows).toEqual([[1, 'a']]);
  await expect(readFile(brotliCompressSync('id,v\n1,a\n').subarray(0, -3), { file: 'a.csv.br' })).rejects.toThrow(
    'is a truncated or corrupt Brotli file',
  );
});

test('ORC is refused by name, with the way to convert it', async () => {
  await expect(readFile(fixture('table.orc'), { file: 'part-0' })).rejects.toThrow(/is in ORC format.*Parquet/);
});
