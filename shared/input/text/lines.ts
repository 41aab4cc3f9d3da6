import { formatSize } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { LIMITS } from '../limits.ts';

export const LF = 10;
export const CR = 13;

export function tooLong(): Unreadable {
  return new Unreadable(
    `a record is longer than ${formatSize(LIMITS.recordBytes)}, which is the limit. A quote may never be closed.`,
    1,
  );
}

/** Where the next line starts, after the byte at `from`. Without a line end, the end of the block. */
export function nextLine(block: Buffer, from: number): number {
  let at = from;
  while (at < block.length && block[at] !== LF && block[at] !== CR) at++;
  return Math.min(at + (block[at] === CR && block[at + 1] === LF ? 2 : 1), block.length);
}

/** Regroups a stream into blocks of whole lines, copying only the lines that straddle two chunks. */
export async function* lineBlocks(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let unfinished: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    // A CR in last place may be half of a CRLF.
    let end = chunk.at(-1) === CR ? chunk.length - 1 : chunk.length;
    while (end > 0 && chunk[end - 1] !== LF && chunk[end - 1] !== CR) end--;
    if (end > 0) {
      const start = length > 0 ? nextLine(chunk, 0) : 0;
      if (length + start > LIMITS.recordBytes) throw tooLong();
      if (length > 0) yield Buffer.concat([...unfinished, chunk.subarray(0, start)]);
      if (start < end) yield chunk.subarray(start, end);
      [unfinished, length] = [[], 0];
    }
    unfinished.push(Buffer.from(chunk.subarray(end)));
    length += chunk.length - end;
    if (length > LIMITS.recordBytes) throw tooLong();
  }
  if (length > 0) yield Buffer.concat(unfinished);
}

/** The offset after this many lines of a block, and how many it had. */
export function skipLines(block: Buffer, wanted: number): { offset: number; lines: number } {
  let [offset, lines] = [0, 0];
  for (; lines < wanted && offset < block.length; lines++) offset = nextLine(block, offset);
  return { offset, lines };
}

/** Of a block of whole lines, whose last may lack its line end. */
export function countLines(block: Buffer): number {
  let lines = block.length > 0 && block.at(-1) !== LF && block.at(-1) !== CR ? 1 : 0;
  for (let at = block.indexOf(LF); at >= 0; at = block.indexOf(LF, at + 1)) lines++;
  for (let at = block.indexOf(CR); at >= 0; at = block.indexOf(CR, at + 1)) if (block[at + 1] !== LF) lines++;
  return lines;
}
