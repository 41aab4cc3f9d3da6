import { crc32 } from 'node:zlib';
import { KB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { ByteRange, ObjectStore } from '../../store/object-store.ts';
import type { Source, ZipMember } from '../data-file.ts';
import { LIMITS } from '../limits.ts';
import { codecNamed, WITHIN } from './codecs.ts';
import { watch } from './watch.ts';

/** How much text usually shrinks. Only estimates use it. */
const USUAL_EXPANSION = 5;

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

/** A file's bytes from its packed ones. Read to its end, it has verified every checksum. */
export async function* unpack({ member, compression }: Source, packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  if (!member && !compression) return yield* packed;
  let bytesIn = 0;
  const bounded = (layer: AsyncIterable<Buffer>): AsyncIterable<Buffer> => withinExpansion(layer, () => bytesIn);
  let stream: AsyncIterable<Buffer> = watch(sliced(packed), (chunk) => (bytesIn += chunk.length));
  if (member)
    stream = bounded(verified(member, member.method === 'stored' ? stream : codecNamed(member.method).decode(stream)));
  for (const name of compression?.split(WITHIN).reverse() ?? []) stream = bounded(codecNamed(name).decode(stream));
  yield* stream;
}

/** Passes on what was made from `bytesIn` stored bytes so far, until it is too much. */
export function withinExpansion(stream: AsyncIterable<Buffer>, bytesIn: () => number): AsyncIterable<Buffer> {
  let bytesOut = 0;
  return watch(stream, ({ length }) => {
    bytesOut += length;
    checkExpansion(bytesIn(), bytesOut);
  });
}

export function checkExpansion(bytesIn: number, bytesOut: number): void {
  if (bytesOut > LIMITS.freeExpansion && bytesOut > LIMITS.expansion * bytesIn)
    throw new Unreadable(`unpacks to over ${LIMITS.expansion} times its size, which is the limit. Upload it unpacked.`);
}

/** Decoders read ahead by a few chunks, which must be small for the count of packed bytes to mean much. */
async function* sliced(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of stream)
    for (let at = 0; at < chunk.length; at += 64 * KB) yield chunk.subarray(at, at + 64 * KB);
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
