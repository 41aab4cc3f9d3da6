import { plural } from '../../../base/plural.ts';
import { LIMITS } from '../../limits.ts';
import { linesOf, type Row } from '../../text/row.ts';
import { escapedRecord, isEscapable } from './escapes.ts';
import type { CsvLayout, Dialect } from './layout.ts';

export interface CsvRecord {
  readonly line: number;
  readonly text: string;
  readonly cells: string[];
  /** `stray`: a quoted field goes on after its closing quote. `broken`: so does one of several lines, or it never closes. */
  readonly quoting?: 'stray' | 'broken';
}

/**
 * RFC 4180, and what people write in its place. A quote opens a field only at its start, spaces aside.
 * After a closing quote the field runs on to the next delimiter, so a stray quote never swallows a row.
 * `CsvFramer` follows the same rules in bytes.
 */
export function* csvRecords(text: string, dialect: Dialect): Generator<CsvRecord> {
  const lineEnd = /[\r\n]|$/g;
  const endOfLine = (from: number): number => {
    lineEnd.lastIndex = from;
    return lineEnd.exec(text)?.index ?? text.length;
  };
  for (let start = 0, line = 0; start < text.length; ) {
    const first = text.slice(start, endOfLine(start));
    const special = dialect.quote || dialect.escape;
    const record =
      special && first.includes(special)
        ? (dialect.quote ? quotedRecord : escapedRecord)(text, start, dialect)
        : { text: first, cells: plainCells(first, dialect) };
    yield { line, ...record };
    const end = start + record.text.length + (text.startsWith('\r\n', start + record.text.length) ? 2 : 1);
    line += record.text.length === first.length ? 1 : linesOf(text.slice(start, end)).length;
    start = end;
  }
}

function plainCells(line: string, { delimiter, trim }: Dialect): string[] {
  const cells = line.split(delimiter, 2 * LIMITS.columns);
  return trim ? cells.map((cell) => cell.trim()) : cells;
}

function quotedRecord(text: string, start: number, dialect: Dialect): Omit<CsvRecord, 'line'> {
  const { delimiter, quote, escape: escapeMark, trim } = dialect;
  const cells: string[] = [];
  let quoting: CsvRecord['quoting'];
  let at = start;
  const skipToDelimiter = (): void => {
    while (at < text.length && text[at] !== delimiter && text[at] !== '\n' && text[at] !== '\r') at++;
  };
  for (; ; at++) {
    const from = at;
    while (text[at] === ' ' && delimiter !== ' ') at++;
    let cell: string;
    if (text[at] === quote) {
      const opening = at++;
      let piece = at;
      for (cell = ''; at < text.length; at++) {
        const isEscape = text[at] === escapeMark && isEscapable(text[at + 1], dialect);
        if (isEscape || (text[at] === quote && text[at + 1] === quote)) {
          cell += text.slice(piece, at);
          piece = ++at;
        } else if (text[at] === quote) break;
      }
      if (at >= text.length) return { text: text.slice(start), cells, quoting: 'broken' };
      cell += text.slice(piece, at);
      const closing = ++at;
      skipToDelimiter();
      if (at > closing && text.slice(closing, at).trim() !== '') {
        quoting = /[\r\n]/.test(cell) ? 'broken' : (quoting ?? 'stray');
        cell = text[at - 1] === quote ? text.slice(opening + 1, at - 1) : text.slice(opening, at);
      }
    } else {
      skipToDelimiter();
      cell = trim ? text.slice(from, at).trim() : text.slice(from, at);
    }
    if (cells.length < 2 * LIMITS.columns) cells.push(cell);
    if (text[at] !== delimiter) return { text: text.slice(start, at), cells, quoting };
  }
}

/** Whether a record makes more sense with `\"` for a quote inside quotes. */
export function wantsBackslash({ quoting, text }: CsvRecord, dialect: Dialect): boolean {
  if (!quoting || dialect.escape || !text.includes(`\\${dialect.quote}`)) return false;
  return !quotedRecord(text, 0, { ...dialect, escape: '\\' }).quoting;
}

/** Whether a record that has no quoted field makes more sense with a backslash before delimiters and line ends. */
export function wantsBareEscapes({ text, cells }: CsvRecord, dialect: Dialect, width: number): boolean {
  const { delimiter, quote } = dialect;
  if (cells.length === width || !text.includes('\\') || (dialect.escape && !quote)) return false;
  if (quote && (text.startsWith(quote) || text.includes(`${delimiter}${quote}`))) return false;
  const escaped = escapedRecord(`${text}\n`, 0, { delimiter, quote: '', escape: '\\' });
  return escaped.text.length > text.length ? escaped.cells.length <= width : escaped.cells.length === width;
}

export function csvRow({ line, text, cells, quoting }: CsvRecord, layout: CsvLayout): Row {
  const { width, header, delimiter } = layout;
  const row = { line, text, fields: cells.map((cell) => cell || null) };
  if (quoting === 'broken') {
    return {
      ...row,
      fault: 'a quote opens a field and is not closed. If quotes here are plain text, declare `quote: ""`',
    };
  }
  const filled = cells.length >= 2 * LIMITS.columns ? cells.length : filledWidth(cells);
  // Writers quote the empty value of a lone column, to tell it from a blank line.
  if (filled === 0 && (width > 1 || text.trim() === '')) return { ...row, oddity: 'blank' };
  if (header !== undefined && (text === header || text === `\ufeff${header}`)) return { ...row, oddity: 'header' };
  if (filled > width) {
    const advice = `If fields are not separated by ${JSON.stringify(delimiter)}, declare \`delimiter\``;
    return { ...row, fault: `the row has ${filled} fields, and the file has ${plural(width, 'column')}. ${advice}` };
  }
  return cells.length < width ? { ...row, oddity: 'short' } : row;
}

/** Up to the last cell that is not blank. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell.trim() !== '') + 1;
}
