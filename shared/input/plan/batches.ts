import { crc32 } from 'node:zlib';

/**
 * Cuts a list into runs of about `usual` neighbours. The keys decide where, so that
 * adding or removing an item changes its own run and leaves the others cached.
 */
export function stableBatches<T>(items: readonly T[], usual: number, keyOf: (item: T) => string): T[][] {
  const batches: T[][] = [];
  let isClosed = true;
  for (const item of items) {
    if (isClosed) batches.push([]);
    const size = batches.at(-1)?.push(item) ?? 0;
    isClosed = size >= 4 * usual || hashOf(keyOf(item)) % usual === 0;
  }
  return batches;
}

/** A CRC alone is linear, so that numbered keys would all close a run, or none would. */
function hashOf(key: string): number {
  return Math.imul(crc32(key), 0x9e3779b1) >>> 16;
}
