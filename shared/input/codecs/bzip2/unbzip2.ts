/// <reference path="./library.d.ts" />
import bzip2 from 'unbzip2-stream/lib/bzip2.js';
import { MB } from '../../../base/sizes.ts';
import { PackedReader } from '../packed-reader.ts';

/** More than a block can take up when packed. */
const BLOCK_BYTES = 2.5 * MB;

/** Drives the decoder a block at a time, since its own stream holds all that one write unpacks to. */
export async function* unbzip2(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new PackedReader(packed, 'bzip2');
  let bit = 0;
  const bits = (count: number | null): number => {
    const end = count === null ? (bit + 7) & ~7 : bit + count;
    const { bytes } = reader;
    if (end > bytes.length * 8) throw new Error('unexpected end of file');
    let value = 0;
    for (; bit < end; bit++) value = (value << 1) | (((bytes[bit >> 3] as number) >> (7 - (bit & 7))) & 1);
    return value;
  };
  const refill = async (): Promise<boolean> => {
    reader.take(bit >> 3);
    bit &= 7;
    await reader.fill(BLOCK_BYTES);
    return reader.bytes.length > 0;
  };
  try {
    while (await refill()) {
      const work = new Int32Array(100_000 * reader.checked(() => bzip2.header(bits)));
      for (let crc: number | null = 0; crc !== null; await refill()) {
        const output: Buffer[] = [Buffer.allocUnsafe(MB)];
        let [block, length] = [output[0] as Buffer, 0];
        const put = (byte: number): void => {
          if (length === MB) {
            [block, length] = [Buffer.allocUnsafe(MB), 0];
            output.push(block);
          }
          block[length++] = byte;
        };
        const before: number = crc;
        crc = reader.checked(() => bzip2.decompress(bits, put, work, work.length, before));
        yield* output.with(-1, block.subarray(0, length));
      }
    }
  } finally {
    await reader.close();
  }
}
