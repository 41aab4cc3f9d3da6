import { type Cell, cellJson } from '../../shared/results/cell.ts';
import type { Format } from '../options.ts';
import { SEPARATORS, separated } from './separated.ts';
import { Table } from './table.ts';

export type Batches = AsyncIterable<readonly (readonly Cell[])[]> | Iterable<readonly (readonly Cell[])[]>;

export interface TextStyle {
  readonly format: Exclude<Format, 'parquet'>;
  readonly raw?: boolean;
  /** The width that a table must fit. */
  readonly window?: number;
}

/** Rows as pieces of text, made as they are read. */
export function formatRows(names: readonly string[], batches: Batches, style: TextStyle): AsyncIterable<string> {
  switch (style.format) {
    case 'table':
      return table(names, batches, style.window);
    case 'json':
      return json(names, batches);
    case 'jsonl':
      return jsonLines(names, batches);
    case 'csv':
    case 'tsv':
      return separated(names, batches, SEPARATORS[style.format], style.raw);
  }
}

async function* table(names: readonly string[], batches: Batches, window?: number): AsyncIterable<string> {
  let layout: Table | undefined;
  for await (const rows of gathered(batches, 5000)) {
    if (!layout) {
      layout = new Table(names, rows, window);
      yield layout.heading();
    }
    yield rows.map((row) => layout?.line(row)).join('');
  }
  yield layout?.footnote() ?? '';
}

/** Batches of at least `size` rows, and then the rest, however few. */
async function* gathered(batches: Batches, size: number): AsyncIterable<(readonly Cell[])[]> {
  let rows: (readonly Cell[])[] = [];
  for await (const batch of batches) {
    rows = rows.concat(batch);
    if (rows.length >= size) yield rows.splice(0);
  }
  yield rows;
}

function objectWriter(names: readonly string[]): (row: readonly Cell[]) => string {
  const labels = names.map((name) => `${JSON.stringify(name)}:`);
  return (row) => `{${labels.map((label, index) => label + cellJson(row[index] ?? null))}}`;
}

async function* jsonLines(names: readonly string[], batches: Batches): AsyncIterable<string> {
  const objectOf = objectWriter(names);
  for await (const rows of batches) yield rows.map((row) => `${objectOf(row)}\n`).join('');
}

async function* json(names: readonly string[], batches: Batches): AsyncIterable<string> {
  const objectOf = objectWriter(names);
  let count = 0;
  yield '[';
  for await (const rows of batches) yield rows.map((row) => `${count++ > 0 ? ',' : ''}\n  ${objectOf(row)}`).join('');
  yield count > 0 ? '\n]\n' : ']\n';
}
