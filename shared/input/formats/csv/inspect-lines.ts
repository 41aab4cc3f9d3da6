import { isUtf8 } from 'node:buffer';
import { CR, LF } from '../../text/lines.ts';
import type { CsvLayout } from './layout.ts';

const BOM_START = 0xef;

/** Counts lines, and looks out for those on which DuckDB's CSV reader and ours could disagree. */
export class LineInspector {
  lines = 0;
  private lineFeeds = 0;
  private pairs = 0;
  private isOdd = false;
  private readonly filler = new Uint8Array(256);
  private readonly header: Buffer;

  constructor(layout: CsvLayout) {
    for (const byte of Buffer.from(`\t\n\v\f\r ${layout.delimiter}${layout.quote}`)) this.filler[byte] = 1;
    // Any of these bytes may be part of a space from outside ASCII.
    this.filler.fill(1, 0x80);
    this.header = Buffer.from(layout.header ?? '');
  }

  /** The one line end of all that was added, or undefined if that is not plain CSV throughout. */
  get lineEnd(): '\\n' | '\\r\\n' | undefined {
    if (this.isOdd) return undefined;
    return this.pairs === 0 ? '\\n' : this.pairs === this.lineFeeds ? '\\r\\n' : undefined;
  }

  add(block: Buffer): void {
    const { filler, header } = this;
    if (!isUtf8(block)) this.isOdd = true;
    // DuckDB takes a NUL past the last column for an empty field.
    if (block.includes(0)) this.isOdd = true;
    let lineFeeds = 0;
    for (let start = 0; start < block.length; ) {
      const found = block.indexOf(LF, start);
      const end = found < 0 ? block.length : found;
      let at = start;
      while (at < end && filler[block[at] as number]) at++;
      if (at === end || (block[start] === BOM_START && block[start + 1] === 0xbb)) this.isOdd = true;
      at = 0;
      while (at < header.length && block[start + at] === header[at]) at++;
      if (at > 0 && at === header.length) this.isOdd = true;
      if (found >= 0) lineFeeds++;
      else if (block[end - 1] !== CR) this.lines++;
      start = end + 1;
    }
    for (let at = block.indexOf(CR); at >= 0; at = block.indexOf(CR, at + 1)) {
      if (block[at + 1] === LF) this.pairs++;
      else [this.isOdd, this.lines] = [true, this.lines + 1];
    }
    this.lineFeeds += lineFeeds;
    this.lines += lineFeeds;
  }
}

/** Whether whole records of strict CSV have a quoted field after their last column. */
export function hasQuotePastEnd(records: Buffer, layout: CsvLayout): boolean {
  const [quote, delimiter] = [layout.quote.charCodeAt(0), layout.delimiter.charCodeAt(0)];
  for (let at = 0, field = 0; at < records.length; at++) {
    const byte = records[at];
    if (byte === delimiter) field++;
    else if (byte === LF) field = 0;
    else if (byte === quote) {
      if (field >= layout.width) return true;
      for (at++; at < records.length && records[at] !== quote; ) at++;
    }
  }
  return false;
}
