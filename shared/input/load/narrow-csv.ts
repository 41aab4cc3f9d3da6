import { closeSync, openSync, writeFileSync } from 'node:fs';
import { CR, LF } from '../bytes/lines.ts';
import type { CsvLayout } from '../sheet.ts';
import { type Chunk, runsOf } from './chunks.ts';

/** Starts each row, so that none is blank or begins with a byte-order mark. */
const FILLER = '0'.charCodeAt(0);

/**
 * Copies some fields of plain CSV to a file, byte for byte, after a first field of filler. Passing over a field here
 * takes a third of the time that DuckDB takes. False if that would not pay, or if a row is of the wrong width.
 */
export function narrowCsv(chunk: Chunk, layout: CsvLayout, places: readonly number[], file: string): boolean {
  const { delimiter, quote, width } = layout;
  if (places.length > width / 2 || Buffer.byteLength(delimiter) !== 1 || Buffer.byteLength(quote) > 1) return false;
  const kept = Uint8Array.from({ length: width }, (_, place) => Number(places.includes(place)));
  const lineEnd = Buffer.from(chunk.plain?.lineEnd === '\\n' ? '\n' : '\r\n');
  const descriptor = openSync(file, 'w');
  try {
    let target = Buffer.alloc(0);
    for (const { bytes } of runsOf(chunk)) {
      const source = bytes.at(-1) === LF ? bytes : Buffer.concat([bytes, lineEnd]);
      if (target.length < 2 * source.length) target = Buffer.allocUnsafe(2 * source.length);
      const length = copyFields(source, target, kept, delimiter.charCodeAt(0), quote ? quote.charCodeAt(0) : -1);
      if (length < 0) return false;
      writeFileSync(descriptor, target.subarray(0, length));
    }
    return true;
  } finally {
    closeSync(descriptor);
  }
}

/** Gives the bytes written, or -1. The source ends in a line feed, which is what stops the inner loops. */
function copyFields(source: Buffer, target: Buffer, kept: Uint8Array, delimiter: number, quote: number): number {
  const last = kept.length - 1;
  let [from, to] = [0, 0];
  while (from < source.length) {
    target[to++] = FILLER;
    for (let place = 0; place <= last; place++) {
      let start = from;
      let byte = source[from++];
      // A doubled quote reads as one quoted stretch straight after another.
      while (byte === quote) {
        while (source[from++] !== quote) if (from >= source.length) return -1;
        byte = source[from++];
      }
      while (byte !== delimiter && byte !== LF) byte = source[from++];
      if ((byte === LF) !== (place === last)) return -1;
      if (kept[place] === 0) continue;
      target[to++] = delimiter;
      const end = byte === LF && source[from - 2] === CR ? from - 2 : from - 1;
      while (start < end) target[to++] = source[start++] as number;
    }
    if (source[from - 2] === CR) target[to++] = CR;
    target[to++] = LF;
  }
  return to;
}
