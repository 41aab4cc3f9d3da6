import { snappyUncompress } from 'hyparquet/src/snappy.js';

/** Three bytes can stand for 64 at most. */
const GREATEST_EXPANSION = 22;

/** The length that a block of Snappy says it unpacks to. Undefined if it cannot be true of so many packed bytes. */
export function statedLength(block: Buffer, packedLength = block.length): number | undefined {
  let length = 0;
  for (const [at, byte] of block.subarray(0, 5).entries()) {
    length += (byte & 0x7f) * 128 ** at;
    if (byte < 0x80) return length <= GREATEST_EXPANSION * packedLength ? length : undefined;
  }
  return undefined;
}

/** Throws a plain `Error` at damage. */
export function unsnappyBlock(block: Buffer): Buffer {
  const length = statedLength(block);
  if (length === undefined) throw new Error('wrong length');
  const output = Buffer.allocUnsafe(length);
  snappyUncompress(block, output);
  return output;
}
