import { LIMITS } from '../limits.ts';
import { decodeEach, type PackedReader } from './packed-reader.ts';

export function mayStartHadoopBlocks(start: Buffer, size: number): boolean {
  // An empty file is the length of one empty run.
  if (start.length < 8) return start.equals(Buffer.alloc(4));
  return start.readUInt32BE() <= LIMITS.blockBytes && start.readUInt32BE(4) <= size - 8;
}

/** Hadoop's framing of any block codec: the length of a run when unpacked, and then its blocks, each after its length. */
export function hadoopBlocks(
  packed: AsyncIterable<Buffer>,
  kind: string,
  unpackBlock: (block: Buffer, reader: PackedReader, most: number) => Buffer,
): AsyncGenerator<Buffer> {
  return decodeEach(packed, kind, async function* (reader) {
    for (let left = reader.bounded((await reader.read(4)).readUInt32BE()); left > 0; ) {
      const block = await reader.read((await reader.read(4)).readUInt32BE());
      const bytes = unpackBlock(block, reader, left);
      left -= bytes.length;
      if (left < 0) throw reader.damaged('wrong length');
      yield bytes;
    }
  });
}
