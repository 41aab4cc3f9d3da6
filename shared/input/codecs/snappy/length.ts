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
