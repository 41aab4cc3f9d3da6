import { KB } from '../../base/sizes.ts';

/** Small enough to stay in the processor's cache while each of its columns is encoded. */
const RUN_BYTES = 256 * KB;

/** Joins short lists of whole records into runs. Each lasts until the next is asked for. */
export async function* runsOf(records: AsyncIterable<readonly Buffer[]>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let length = 0;
  try {
    for await (const blocks of records) {
      for (const block of blocks) length += block.length;
      if (length < RUN_BYTES) {
        held.push(Buffer.concat(blocks));
        continue;
      }
      // A long block is not copied for the sake of the few lines before it.
      const isLong = blocks.length === 1 && (blocks[0] as Buffer).length >= RUN_BYTES;
      const runs = isLong ? [Buffer.concat(held), ...blocks] : [Buffer.concat([...held, ...blocks])];
      [held, length] = [[], 0];
      yield* runs.filter((run) => run.length > 0);
    }
  } catch (error) {
    // The line of a failure counts from the records before it.
    if (held.length > 0) yield Buffer.concat(held);
    throw error;
  }
  if (held.length > 0) yield held.length === 1 ? (held[0] as Buffer) : Buffer.concat(held);
}
