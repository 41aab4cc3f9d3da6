import { pipeline, Readable } from 'node:stream';
import { crc32, createGunzip, createInflateRaw } from 'node:zlib';
import { KB, MB } from '../../sizes.ts';
import type { ByteRange, ObjectStore } from '../../store/object-store.ts';
import { LIMITS, Unreadable } from '../limits.ts';
import type { Compression, Source, ZipMember } from '../sheet.ts';
import { kindOf } from './magic.ts';

/** How much text usually shrinks. Only estimates use it. */
const USUAL_EXPANSION = 5;

export function compressionOf(start: Buffer): Compression | undefined {
  const kind = kindOf(start);
  return kind === 'gzip' || kind === 'bzip2' || kind === 'zstd' ? kind : undefined;
}

/** A range of an object in requests of growing size, for a reader that may stop early. */
export async function* readLazily(store: ObjectStore, { key, etag }: Source, range: ByteRange): AsyncGenerator<Buffer> {
  for (let start = range.start, step = 128 * KB; start < range.end; start += step, step *= 8) {
    yield* store.stream(key, { etag, range: { start, end: Math.min(start + step, range.end) } });
  }
}

export function packedRange({ member, size }: Source): ByteRange {
  return member?.range ?? { start: 0, end: size };
}

export function unpackedSize(source: Source): number {
  return (source.member?.size ?? packedRange(source).end) * (source.compression ? USUAL_EXPANSION : 1);
}

/** A sheet's bytes from its packed ones. Read to its end, it has verified every checksum. */
export async function* unpack({ member, compression }: Source, packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [bytesIn, bytesOut] = [0, 0];
  let stream = watch(member || compression ? sliced(packed) : packed, (chunk) => (bytesIn += chunk.length));
  if (member) stream = verified(member, member.method === 'stored' ? stream : decode(member.method, stream));
  for await (const chunk of compression ? decode(compression, stream) : stream) {
    bytesOut += chunk.length;
    if (bytesOut > LIMITS.freeExpansion && bytesOut > LIMITS.expansion * bytesIn) {
      throw new Unreadable(
        `unpacks to over ${LIMITS.expansion} times its size, which is the limit. Upload it unpacked.`,
      );
    }
    yield chunk;
  }
}

export async function* watch(stream: AsyncIterable<Buffer>, see: (chunk: Buffer) => unknown): AsyncGenerator<Buffer> {
  for await (const chunk of stream) {
    see(chunk);
    yield chunk;
  }
}

/** Decoders read ahead by a few chunks, which must be small for the count of packed bytes to mean much. */
async function* sliced(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of stream)
    for (let at = 0; at < chunk.length; at += 64 * KB) yield chunk.subarray(at, at + 64 * KB);
}

async function* decode(codec: Compression | 'deflate', packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  if (codec === 'bzip2') return yield* (await import('./bzip2.ts')).unbzip2(packed);
  if (codec === 'zstd') return yield* (await import('./zstd.ts')).unzstd(packed);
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

async function* verified(member: ZipMember, stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [crc, size] = [0, 0];
  for await (const chunk of stream) {
    if (chunk.length > 0) crc = crc32(chunk, crc);
    size += chunk.length;
    if (size > member.size) break;
    yield chunk;
  }
  if (crc !== member.crc || size !== member.size) throw new Unreadable('is a corrupt zip file (wrong checksum).');
}
