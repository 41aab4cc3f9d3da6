import type { ByteRange, ObjectStore } from '../../../store/object-store.ts';
import { readAhead } from '../../../store/read-ahead.ts';
import { PackedReader } from '../../codecs/packed-reader.ts';
import { checkExpansion, packedRange, readLazily, unpack } from '../../codecs/unpack.ts';
import type { Piece, Source } from '../../data-file.ts';
import { type AvroBlock, type AvroHeader, KIND, readBlock, readHeader, SYNC_BYTES } from './container.ts';

/** The blocks of a piece. Those of a cut are the ones whose marker, which comes before them, starts in its range. */
export async function* blocksOf(
  store: ObjectStore,
  { source, range }: Piece,
): AsyncGenerator<{ header: AvroHeader; block: AvroBlock }> {
  const whole = packedRange(source);
  const stored = range
    ? readLazily(store, source, whole)
    : readAhead(store, source.key, { etag: source.etag, range: whole });
  let reader = new PackedReader(unpack(source, stored), KIND);
  try {
    const header = await readHeader(reader);
    let [marker, bytesIn, bytesOut] = [0, 0, 0];
    if (range) {
      await reader.close();
      reader = new PackedReader(onwardFrom(store, source, range), KIND);
      marker = range.start + (await skipToMarker(reader, header.sync, range.end - range.start));
    }
    while (marker < (range?.end ?? Infinity) && (await reader.fill(1))) {
      const block = await readBlock(reader, header);
      marker += block.storedBytes;
      bytesIn += block.storedBytes;
      bytesOut += block.bytes.length;
      checkExpansion(bytesIn, bytesOut);
      yield { header, block };
    }
  } finally {
    await reader.close();
  }
}

async function* onwardFrom(store: ObjectStore, source: Source, range: ByteRange): AsyncGenerator<Buffer> {
  yield* readAhead(store, source.key, { etag: source.etag, range });
  yield* readLazily(store, source, { start: range.end, end: source.size });
}

/** Reads to the end of the first marker and says where it starts, or gives up once past `most` bytes. */
async function skipToMarker(reader: PackedReader, sync: Buffer, most: number): Promise<number> {
  let skipped = 0;
  while (skipped < most && (await reader.fill(SYNC_BYTES))) {
    const at = reader.bytes.indexOf(sync);
    if (at >= 0) return skipped + reader.take(at + SYNC_BYTES).length - SYNC_BYTES;
    skipped += reader.take(reader.bytes.length - SYNC_BYTES + 1).length;
  }
  return Infinity;
}
