import { createReadStream } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DEFAULT_SETTINGS } from '../../shared/base/settings.ts';
import { splitParts } from '../../shared/exchange/cut-stage.ts';
import { type Dataset, rowsOf } from '../../shared/exchange/dataset.ts';
import { withDataset } from '../../shared/exchange/read-rows.ts';
import { readCells } from '../../shared/results/read-cells.ts';
import { writeParquet } from '../../shared/results/write-parquet.ts';
import type { Column } from '../../shared/sql/column.ts';
import type { Database } from '../../shared/sql/database.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import type { OutputOptions } from '../options.ts';
import { formatOf, isFolder, partName, writeText, writeTo } from './destination.ts';
import { firstParts } from './first-parts.ts';
import { joinedLines } from './joined-lines.ts';
import { removingAfter } from './leftovers.ts';
import { SEPARATORS, separated } from './separated.ts';

type Options = OutputOptions & { readonly limit?: number };

/** Prints a dataset, or saves it as a file or a folder of parts, in bounded memory. */
export async function writeDataset(dataset: Dataset, stores: Stores, options: Options): Promise<void> {
  const { out, limit } = options;
  const format = formatOf(options);
  if (out === undefined || !(await isFolder(out))) return writeFile(dataset, stores, { ...options, format });

  const groups = limit === undefined ? splitParts(dataset.parts, DEFAULT_SETTINGS) : [dataset.parts];
  const names = (groups.length > 0 ? groups : [[]]).map((_, index) => partName(index, format));
  for (const [index, name] of names.entries()) {
    await writeFile({ ...dataset, parts: groups[index] ?? [] }, stores, { ...options, format, out: join(out, name) });
  }
  // Parts left from a longer answer would be read as rows of this one.
  const isStale = (name: string): boolean =>
    new RegExp(`^part-\\d{5}\\.${format}$`).test(name) && !names.includes(name);
  for (const name of (await readdir(out)).filter(isStale)) await rm(join(out, name));
}

function writeFile({ columns, parts }: Dataset, stores: Stores, options: Options): Promise<void> {
  const rows = Math.min(rowsOf({ parts }), options.limit ?? Infinity);
  const query = `FROM "rows"${options.limit === undefined ? '' : ` LIMIT ${rows}`}`;
  return withDataset({ columns, parts: firstParts(parts, rows) }, stores, (database, scratch) =>
    removingAfter(scratch, () => writeRows(database, scratch, { query, columns, rows }, options)),
  );
}

async function writeRows(
  database: Database,
  scratch: string,
  source: { query: string; columns: readonly Column[]; rows: number },
  options: Options,
): Promise<void> {
  const format = formatOf(options);
  if (format === 'parquet') {
    const file = join(scratch, 'answer.parquet');
    if (!(await writeParquet(database, source, file, 'DECIMAL(38,0)')))
      await writeParquet(database, source, file, 'VARCHAR');
    return writeTo(options.out, createReadStream(file));
  }
  const names = source.columns.map(({ name }) => name);
  if (format === 'csv' || format === 'tsv') {
    const lines = joinedLines(database, source, SEPARATORS[format]);
    if (lines) return writeTo(options.out, separated(names, lines, SEPARATORS[format], options.raw));
  }
  return writeText(names, readCells(database, source.query, source.rows), { ...options, format }, options.out);
}
