import { pipeline, Readable } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { MB } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import type { Codec } from '../codec.ts';
import { watch } from '../watch.ts';

export const gzip: Codec = { name: 'gzip', magic: /^1f8b/, decode: (packed) => inflate('gzip', packed) };

/** As the members of a zip are packed. */
export const deflate: Codec = { name: 'deflate', decode: (packed) => inflate('deflate', packed) };

async function* inflate(codec: 'gzip' | 'deflate', packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const inflater = (codec === 'gzip' ? createGunzip : createInflateRaw)({ chunkSize: MB });
  let [length, dataLength] = [0, 0];
  const measured = watch(packed, (chunk) => {
    const last = chunk.findLastIndex(Boolean);
    if (last >= 0) dataLength = length + last + 1;
    length += chunk.length;
  });
  const damaged = (reason: string): Unreadable =>
    new Unreadable(`is a truncated or corrupt ${codec === 'gzip' ? 'gzip' : 'zip'} file (${reason}).`);
  try {
    yield* pipeline(Readable.from(measured, { highWaterMark: 1 }), inflater, () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? damaged(message) : error;
  }
  // zlib stops without a word at what does not look like another member.
  if (codec === 'gzip' && dataLength > inflater.bytesWritten) throw damaged('other data follows its end');
}
