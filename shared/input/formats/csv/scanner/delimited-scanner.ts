import { memoized } from '../../../../base/collections.ts';
import { type Spans, viewOf } from '../../../text/cells.ts';
import { CR, LF } from '../../../text/lines.ts';
import type { Scanner } from '../../../text/scanner.ts';
import { type Fields, splitFields } from './split-fields.ts';

/** Text that is quoted as RFC 4180 says, whatever its delimiter. An empty field is NULL. */
export interface Delimited {
  readonly delimiter: string;
  /** Empty when fields are never quoted. */
  readonly quote: string;
  /** How many fields a row has. Any more must be empty. */
  readonly width: number;
  /** Rows may have fewer fields than `width`, down to this many, and any number more. The missing ones are NULL. */
  readonly leastWidth?: number;
  /** Another spelling of NULL, quoted or not. */
  readonly absent?: string;
  /** A run that has any of these is left to the parser, as for an escape character. */
  readonly leaves?: readonly string[];
  /** A run with a line that starts so is left to the parser, as for a header or a comment. */
  readonly leavesLine?: string;
}

/** Takes the runs whose rows all have the same number of fields. */
export function delimitedScanner(dialect: Delimited): Scanner {
  const filler = new Uint8Array(256);
  for (const byte of Buffer.from(`\t\n\v\f\r ${dialect.delimiter}${dialect.quote}`)) filler[byte] = 1;
  // These bytes may be part of a space from outside ASCII.
  filler.fill(1, 0x80, 0xc3).fill(1, 0xe1, 0xe4).fill(1, 0xef, 0xf0);
  const leftLine = Buffer.from(dialect.leavesLine ?? '');

  return (records) => {
    if (dialect.leaves?.some((text) => records.includes(text))) return undefined;
    const fields = splitFields(records, dialect);
    if (!fields || fields.endsQuoted) return undefined;
    const { bytes, separators, lines } = fields;
    let width = 1;
    while (bytes[separators[width] as number] !== LF) width++;
    const rows = (separators.length - 1) / width;
    if (!Number.isInteger(rows) || width < (dialect.leastWidth ?? dialect.width)) return undefined;
    if (!areRowsPlain(fields, width, filler, leftLine)) return undefined;
    // Short rows may add up to a whole one.
    if (lines !== rows && rowsOf(fields) !== rows) return undefined;

    const spans = new Map<number, Spans>();
    const spansAt = (place: number): Spans =>
      memoized(spans, place, () => (place < width ? spansOf(fields, width, place, dialect) : new Int32Array()));
    for (let place = dialect.width; place < width && !dialect.leastWidth; place++)
      if (spansAt(place).length > 0) return undefined;
    return { rows, lines, text: viewOf(bytes), spansOf: ({ index = width }) => spansAt(index) };
  };
}

/** Whether a line feed ends every `width` fields, and no row is blank or starts as `leftLine` does. */
function areRowsPlain({ bytes, separators }: Fields, width: number, filler: Uint8Array, leftLine: Buffer): boolean {
  for (let first = 0; first + width < separators.length; first += width) {
    const start = (separators[first] as number) + 1;
    const end = separators[first + width] as number;
    let at = start;
    while (at < end && filler[bytes[at] as number]) at++;
    // A byte-order mark starts a file that was joined on.
    if (at === end || bytes[end] !== LF || (bytes[start] === 0xef && bytes[start + 1] === 0xbb)) return false;
    at = 0;
    while (at < leftLine.length && bytes[start + at] === leftLine[at]) at++;
    if (at > 0 && at === leftLine.length) return false;
  }
  return true;
}

function rowsOf({ bytes, separators }: Fields): number {
  let rows = 0;
  for (let at = 1; at < separators.length; at++) if (bytes[separators[at] as number] === LF) rows++;
  return rows;
}

function spansOf(fields: Fields, width: number, place: number, dialect: Delimited): Spans {
  const spans = new Int32Array((3 * (fields.separators.length - 1)) / width);
  return spans.subarray(0, fillSpans(spans, fields, width, place, dialect));
}

/** Nothing follows its loop: V8 compiles the loop while it first runs, and would throw that code away at each exit. */
function fillSpans(
  spans: Spans,
  { bytes, separators }: Fields,
  width: number,
  place: number,
  dialect: Delimited,
): number {
  const quote = dialect.quote ? dialect.quote.charCodeAt(0) : -1;
  const absent = Buffer.from(dialect.absent ?? '');
  const isLast = place === width - 1;
  let count = 0;
  for (let row = 0, at = place; at < separators.length - 1; row++, at += width) {
    let start = (separators[at] as number) + 1;
    let end = separators[at + 1] as number;
    if (isLast && end > start && bytes[end - 1] === CR) end--;
    if (bytes[start] === quote) end = undouble(bytes, ++start, end - 1, quote);
    if (end === start || (end - start === absent.length && startsWith(bytes, start, absent))) continue;
    spans[count++] = row;
    spans[count++] = start;
    spans[count++] = end;
  }
  return count;
}

/** Makes one quote of each pair, in place. Gives the new end. */
function undouble(bytes: Buffer, start: number, end: number, quote: number): number {
  let to = start;
  while (to < end && bytes[to] !== quote) to++;
  for (let at = to; at < end; at += bytes[at] === quote ? 2 : 1) bytes[to++] = bytes[at] as number;
  return to;
}

function startsWith(bytes: Buffer, start: number, prefix: Buffer): boolean {
  for (let at = 0; at < prefix.length; at++) if (bytes[start + at] !== prefix[at]) return false;
  return true;
}
