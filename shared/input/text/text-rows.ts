import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { KB } from '../../base/sizes.ts';
import { literal } from '../../sql/quote.ts';
import type { Rows, SourceColumn } from '../convert/recipe.ts';
import { fold } from '../names.ts';
import { type Chunk, runsOf } from './chunk.ts';
import { isData, type Parser } from './parser.ts';
import type { Row } from './row.ts';

/** The tolerant path: JavaScript parses the chunk, and writes the wanted fields out again as plain CSV. */
export function parsedRows(
  chunk: Chunk,
  parser: Parser,
  sourceColumns: readonly SourceColumn[],
  file: string,
  notice: (row: Row, line: number) => void,
): Rows {
  const wanted = [...new Map(sourceColumns.map((sourceColumn) => [fold(sourceColumn.name), sourceColumn])).values()];

  const columns = new Map(wanted.map(({ name }, at) => [fold(name), at + 1]));
  const descriptor = openSync(file, 'w');
  let [count, keys, text] = [0, -1, ''];
  let places: number[] = [];
  try {
    for (const run of runsOf(chunk)) {
      for (const row of parser.rows(run.bytes)) {
        if (row.fault || row.oddity) notice(row, run.line + row.line + 1);
        if (!isData(row)) continue;
        if (keys < parser.keys.names.length) {
          keys = parser.keys.names.length;
          const names = parser.keys.names.map(fold);
          places = wanted.map(({ name, index }) => index ?? names.indexOf(fold(name)));
        }
        // The first field keeps a row of NULLs from being a blank line.
        let line = '0';
        for (const place of places) line += `,${cell(row.fields[place])}`;

        text += `${line}\n`;
        count++;
        if (text.length < 256 * KB) continue;
        writeFileSync(descriptor, text);
        text = '';
      }
    }
    writeFileSync(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
  const dialect = `delim = ',', quote = '"', escape = '"', new_line = '\\n', allow_quoted_nulls = false`;
  return {
    from: readCsv(file, wanted.length + 1, dialect),
    count,
    field: ({ name }) => `c${columns.get(fold(name))}`,
    locate: async (positions) => locate(chunk, parser, positions),
  };
}

function cell(value: string | null | undefined): string {
  if (value === null || value === undefined) return '';
  return `"${value.includes('"') ? value.replaceAll('"', '""') : value}"`;
}

/**
 * Two traps in DuckDB 1.5: it can crash on a line that spans buffers, so one buffer holds the whole file;
 * and its strict mode, which is the default, finds no CRLF when it is asked for by name.
 */
export function readCsv(file: string, width: number, dialect: string): string {
  const bytes = statSync(file).size + KB;
  const columns = Array.from({ length: width }, (_, index) => `c${index}: 'VARCHAR'`).join(', ');
  return `read_csv(${literal(file)}, columns = {${columns}}, ${dialect}, header = false, auto_detect = false,
    parallel = false, compression = 'none', hive_partitioning = false,
    max_line_size = ${bytes}, buffer_size = ${bytes + KB})`;
}

export function locate(chunk: Chunk, parser: Parser, positions: readonly number[]): { line: number; text: string }[] {
  const found: { line: number; text: string }[] = [];
  let position = 0;
  for (const run of runsOf(chunk)) {
    if (found.length === positions.length) break;
    for (const row of parser.rows(run.bytes)) {
      if (!isData(row)) continue;
      while (positions[found.length] === position) found.push({ line: run.line + row.line + 1, text: row.text });
      position++;
    }
  }
  return found;
}
