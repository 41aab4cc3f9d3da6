import type { ByteRange, ObjectStore } from '../../store/object-store.ts';
import { readAhead } from '../../store/read-ahead.ts';
import type { Meter } from '../../tasks/task.ts';
import { decoderFor, isSplittable, toUtf8, UTF8, withoutBom } from '../bytes/encoding.ts';
import { lineBlocks, nextLine, skipLines } from '../bytes/lines.ts';
import { packedRange, readLazily, unpack, unpackedSize, watch } from '../bytes/unpack.ts';
import type { Source, TextLayout } from '../sheet.ts';

/**
 * A text sheet, or one cut of it. A cut at byte N means the first place between records at or after
 * the first line that starts at or after N. Both neighbours find that place, so they meet exactly.
 */
export interface Piece {
  readonly source: Source;
  readonly layout: TextLayout;
  readonly range?: ByteRange;
  /** Whether its first line starts inside a quoted field. Each piece checks this of the next. */
  readonly inQuotes?: boolean;
}

export function canBeCut({ source, layout }: Piece): boolean {
  return !source.member && !source.compression && isSplittable(layout.encoding);
}

/** Its bytes are UTF-8 as they stand. Others pass an unpacker or a decoder, which may keep a chunk past its turn. */
export function isStoredAsText(piece: Piece): boolean {
  return canBeCut(piece) && piece.layout.encoding === UTF8;
}

/** An estimate, for a piece that is packed. */
export function textBytesOf({ source, range }: Piece): number {
  return range ? range.end - range.start : unpackedSize(source);
}

/**
 * Blocks of whole lines as UTF-8, from the piece's first line below the header, and on beyond its range.
 * Each lasts until the next is asked for.
 */
export async function* linesOfPiece(
  store: ObjectStore,
  piece: Piece,
  meter: Meter,
): AsyncGenerator<{ block: Buffer; isBeyond: boolean }> {
  let isFirst = !piece.range?.start;
  let toSkip = isFirst ? piece.layout.skipLines : 0;
  for await (let { block, isBeyond } of piece.range
    ? cutLines(store, piece, piece.range, meter)
    : allLines(store, piece, meter)) {
    if (isFirst) block = withoutBom(block);
    isFirst = false;
    const { offset, lines } = skipLines(block, toSkip);
    toSkip -= lines;
    if (offset < block.length) yield { block: block.subarray(offset), isBeyond };
  }
}

async function* allLines(store: ObjectStore, piece: Piece, meter: Meter): ReturnType<typeof linesOfPiece> {
  const { source, layout } = piece;
  const transient = isStoredAsText(piece);
  const stored = readAhead(store, source.key, { etag: source.etag, range: packedRange(source), transient });
  const packed = watch(stored, (chunk) => (meter.bytesIn += chunk.length));
  for await (const block of lineBlocks(toUtf8(unpack(source, packed), layout.encoding)))
    yield { block, isBeyond: false };
}

async function* cutLines(
  store: ObjectStore,
  { source, layout }: Piece,
  { start, end }: ByteRange,
  meter: Meter,
): ReturnType<typeof linesOfPiece> {
  const decode = await decoderFor(layout.encoding);
  const decoded = (block: Buffer): Buffer =>
    position < source.size ? decode(block) : Buffer.concat([decode(block), decode()]);
  // The byte before the range tells whether a line starts with it.
  let position = Math.max(0, start - 1);
  async function* bytes(): AsyncGenerator<Buffer> {
    yield* readAhead(store, source.key, {
      etag: source.etag,
      range: { start: position, end },
      transient: isStoredAsText({ source, layout }),
    });
    yield* readLazily(store, source, { start: end, end: source.size });
  }
  meter.bytesIn += end - start;
  for await (const block of lineBlocks(bytes())) {
    const lineAt = (byte: number): number =>
      byte <= position ? 0 : nextLine(block, Math.min(byte - position - 1, block.length));
    const [from, to] = [lineAt(start), lineAt(end)];
    position += block.length;
    if (from < to) yield { block: decoded(block.subarray(from, to)), isBeyond: false };
    if (to < block.length) yield { block: decoded(block.subarray(to)), isBeyond: true };
  }
}
