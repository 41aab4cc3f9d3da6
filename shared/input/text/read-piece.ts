import type { ByteRange, ObjectStore } from '../../store/object-store.ts';
import { readAhead } from '../../store/read-ahead.ts';
import type { Meter } from '../../tasks/task.ts';
import { packedRange, readLazily, unpack, unpackedSize, withinExpansion } from '../codecs/unpack.ts';
import { watch } from '../codecs/watch.ts';
import type { Piece } from '../data-file.ts';
import { linesOfDocument } from './documents.ts';
import { decoderFor, isSplittable, toUtf8, UTF8, withoutBom } from './encoding.ts';
import { lineBlocks, nextLine, skipLines } from './lines.ts';
import type { TextLayout } from './syntax.ts';

export type TextPiece = Piece<TextLayout>;

export function canBeCut({ source, layout }: TextPiece): boolean {
  return !source.member && !source.compression && !layout.document && isSplittable(layout.encoding);
}

/** Its bytes are UTF-8 as they stand. Others pass an unpacker or a decoder, which may keep a chunk past its turn. */
export function isStoredAsText(piece: TextPiece): boolean {
  return canBeCut(piece) && piece.layout.encoding === UTF8;
}

/** An estimate, for a piece that is packed. */
export function textBytesOf({ source, range }: TextPiece): number {
  return range ? range.end - range.start : unpackedSize(source);
}

/**
 * Blocks of whole lines as UTF-8, from the piece's first line below the header, and on beyond its range.
 * Each lasts until the next is asked for.
 */
export async function* linesOfPiece(
  store: ObjectStore,
  piece: TextPiece,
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

async function* allLines(store: ObjectStore, piece: TextPiece, meter: Meter): ReturnType<typeof linesOfPiece> {
  const { source, layout } = piece;
  const transient = isStoredAsText(piece);
  const stored = readAhead(store, source.key, { etag: source.etag, range: packedRange(source), transient });
  const packed = watch(stored, (chunk) => (meter.bytesIn += chunk.length));
  const text = toUtf8(unpack(source, packed), layout.encoding);
  const lines = layout.document
    ? withinExpansion(linesOfDocument(text, layout.document, { store, source }), () => source.size)
    : text;
  for await (const block of lineBlocks(lines)) yield { block, isBeyond: false };
}

async function* cutLines(
  store: ObjectStore,
  { source, layout }: TextPiece,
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
