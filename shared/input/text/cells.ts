import type { SourceColumn } from '../convert/recipe.ts';
import type { Row } from './row.ts';

/** Three numbers for each value that is not NULL, in the order of rows: its row, and where its bytes start and end. */
export type Spans = Int32Array;

/** The fields of some rows, as ranges of bytes, so that no JavaScript string is made of them. */
export interface Cells {
  readonly rows: number;
  /** UTF-8, with quotes and escapes undone, and then `PADDING` bytes more. */
  readonly text: DataView;
  spansOf(column: SourceColumn): Spans;
  /** For JSON whose nested values were found too. */
  treeOf?(column: SourceColumn): SpanTree;
}

/** A column's spans, and within them those of each path. An inner span is any JSON as written, null included. */
export interface SpanTree {
  /** In place of its row, an inner span has the place of its parent's span among those. */
  readonly spans: Spans;
  readonly members?: ReadonlyMap<string, SpanTree>;
  readonly elements?: SpanTree;
}

export const NO_SPANS: SpanTree = { spans: new Int32Array() };

/** Lets text be read four bytes at a time. */
export const PADDING = 4;

/** A leading byte-order mark is part of the value. */
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function textAt(text: DataView, start: number, end: number): string {
  return decoder.decode(new Uint8Array(text.buffer, text.byteOffset + start, end - start));
}

export function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

export function paddedText(text: string): DataView {
  return viewOf(Buffer.from(text + '\0'.repeat(PADDING)));
}

/** Every row has this value. */
export function constantCells(value: string | null | undefined, rows: number): Cells {
  const spans = new Int32Array(typeof value === 'string' ? 3 * rows : 0);
  const length = Buffer.byteLength(value ?? '');
  for (let at = 0; at < spans.length; at += 3) {
    spans[at] = at / 3;
    spans[at + 2] = length;
  }
  return { rows, text: paddedText(value ?? ''), spansOf: () => spans };
}

/** `placeOf` gives where in a row each of the columns is. */
export function cellsOfRows(
  rows: readonly Row[],
  columns: readonly SourceColumn[],
  placeOf: (column: SourceColumn) => number,
): Cells {
  const values: string[] = [];
  const spansOf = (place: number): Spans => {
    const spans: number[] = [];
    for (let row = 0; row < rows.length; row++) {
      const value = rows[row]?.fields[place];
      if (typeof value !== 'string') continue;
      const start = end;
      end += Buffer.byteLength(value);
      spans.push(row, start, end);
      // Halves of a surrogate pair must not meet across values.
      values.push(value, '\0');
      end++;
    }
    return Int32Array.from(spans);
  };
  let end = 0;
  const spans = new Map(columns.map((column) => [column, spansOf(placeOf(column))]));
  return { rows: rows.length, text: paddedText(values.join('')), spansOf: (column) => spans.get(column) as Spans };
}
