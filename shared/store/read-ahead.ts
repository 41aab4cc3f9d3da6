import { MB } from '../base/sizes.ts';
import type { ByteRange, ObjectStore, ReadOptions } from './object-store.ts';

const PIECE_BYTES = 8 * MB;
const PIECES_AHEAD = 4;

/**
 * A long range in order, fetched over several connections and ahead of its reader. One connection
 * carries far less than a function's network can, and a reader that computes would leave it idle.
 */
export async function* readAhead(
  store: ObjectStore,
  key: string,
  options: ReadOptions & { etag: string; range: ByteRange },
): AsyncGenerator<Buffer> {
  const { etag, range } = options;
  if (store.localPath || range.end - range.start <= PIECE_BYTES) return yield* store.stream(key, options);

  const fetch = async (start: number): Promise<Buffer[]> => {
    const chunks: Buffer[] = [];
    const piece = { start, end: Math.min(start + PIECE_BYTES, range.end) };
    for await (const chunk of store.stream(key, { etag, range: piece })) chunks.push(chunk);
    return chunks;
  };
  const pieces: Promise<Buffer[]>[] = [];
  try {
    for (let next = range.start; next < range.end || pieces.length > 0; ) {
      for (; next < range.end && pieces.length <= PIECES_AHEAD; next += PIECE_BYTES) {
        const piece = fetch(next);
        // Its failure is thrown when its turn comes.
        piece.catch(() => {});
        pieces.push(piece);
      }
      yield* await (pieces.shift() as Promise<Buffer[]>);
    }
  } finally {
    // Lambda would freeze a request that outlives its task.
    await Promise.allSettled(pieces);
  }
}
