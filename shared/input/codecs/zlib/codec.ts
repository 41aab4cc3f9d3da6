import { pipeline, Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw, type Zlib } from 'node:zlib';
import { MB } from '../../../base/sizes.ts';
import { type Codec, damaged } from '../codec.ts';
import { watch } from '../watch.ts';

type Create = (options: { chunkSize: number }) => Transform & Zlib;

const DEFLATE_ENDINGS = ['deflate', 'zlib', 'zz'];

export const gzip: Codec = {
  name: 'gzip',
  magic: /^1f8b/,
  endings: ['gz', 'gzip'],
  decode: (packed) => inflate('gzip', createGunzip, packed),
};

/** What Hadoop writes as `.deflate`. */
export const zlib: Codec = {
  name: 'zlib',
  endings: DEFLATE_ENDINGS,
  mayStart: (start) => start.length > 2 && (start.readUInt8() & 0x8f) === 8 && start.readUInt16BE() % 31 === 0,
  decode: (packed) => inflate('zlib', createInflate, packed),
};

export const deflate: Codec = {
  name: 'deflate',
  endings: DEFLATE_ENDINGS,
  decode: (packed) => inflate('deflate', createInflateRaw, packed),
};

export const brotli: Codec = {
  name: 'brotli',
  endings: ['br'],
  decode: (packed) => inflate('Brotli', createBrotliDecompress, packed),
};

async function* inflate(kind: string, create: Create, packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = create({ chunkSize: MB });
  let [length, dataLength] = [0, 0];
  const measured = watch(packed, (chunk) => {
    const last = chunk.findLastIndex(Boolean);
    if (last >= 0) dataLength = length + last + 1;
    length += chunk.length;
  });
  try {
    yield* pipeline(Readable.from(measured, { highWaterMark: 1 }), inflater, () => {});
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    // Brotli's codes have the second form.
    throw /^(Z_|ERR__ERROR_)/.test(code) ? damaged(kind, message) : error;
  }
  // zlib stops without a word at what does not look like another member.
  if (dataLength > inflater.bytesWritten) throw damaged(kind, 'other data follows its end');
}
