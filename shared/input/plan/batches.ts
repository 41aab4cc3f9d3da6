import { createHash } from 'node:crypto';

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
    isClosed = size >= 4 * usual || createHash('sha1').update(keyOf(item)).digest().readUInt32BE() % usual === 0;
  }
  return batches;
}
