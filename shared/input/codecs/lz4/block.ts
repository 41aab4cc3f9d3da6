const SHORTEST_MATCH = 4;
/** A length of this value goes on in the bytes that follow. */
const LONG = 15;
/** From here on, a native copy is faster than a loop. */
const NATIVE_COPY = 48;

/**
 * Unpacks a block of LZ4 to at most `most` bytes. Its matches may reach back into `history`.
 * Throws a plain `Error` at damage, which the libraries for JavaScript pass over.
 */
export function unlz4Block(block: Buffer, most: number, history: Buffer = Buffer.alloc(0)): Buffer {
  const output = Buffer.allocUnsafe(history.length + Math.min(most, 255 * block.length));
  let [at, end] = [0, history.copy(output)];
  const extended = (short: number): number => {
    let length = short;
    for (let byte = short === LONG ? 255 : 0; byte === 255; length += byte) byte = block[at++] ?? 0;
    return length;
  };
  for (;;) {
    const token = block[at++] ?? 0;
    const literals = extended(token >> 4);
    if (at + literals > block.length || end + literals > output.length) throw new Error('a literal is too long');
    if (literals >= NATIVE_COPY) block.copy(output, end, at, at + literals);
    else for (let step = 0; step < literals; step++) output[end + step] = block[at + step] as number;
    at += literals;
    end += literals;
    if (at === block.length) return output.subarray(history.length, end);

    const distance = (block[at] as number) | ((block[at + 1] ?? 0) << 8);
    at += 2;
    const stop = end + extended(token & LONG) + SHORTEST_MATCH;
    if (distance === 0 || distance > end || stop > output.length) throw new Error('a match is out of range');
    for (; end < stop; end++) output[end] = output[end - distance] as number;
  }
}
