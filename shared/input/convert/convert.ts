import { messageOf } from '../../base/errors.ts';
import { literal } from '../../sql/quote.ts';
import { PARQUET_OPTIONS, storableColumns } from '../../sql/storage-type.ts';
import { valueSql } from '../values/reading.ts';
import { findBadValues } from './bad-values.ts';
import type { BoundColumn } from './bind-recipes.ts';
import type { Conversion } from './conversion.ts';
import { respellUnusual } from './dictionary.ts';
import type { Field, Rows } from './recipe.ts';
import { addShape } from './report.ts';

/** DuckDB could not parse the rows, or did not find as many as there are. Nothing has been reported of them. */
export class Misparsed extends Error {
  override name = 'Misparsed';
}

interface Portion {
  /** Those to write, if not all. */
  readonly columns?: readonly BoundColumn[];
  /** The rows of a row group, if not DuckDB's usual number. */
  readonly groupRows?: number;
}

/** Writes rows as typed Parquet with the columns `c0`, `c1` and so on, and returns how many it kept. */
export async function convert(
  rows: Rows,
  file: string,
  whole: Conversion,
  { columns = whole.bound.columns, groupRows }: Portion = {},
): Promise<number> {
  if (rows.count === 0) return 0;
  const conversion = { ...whole, bound: { ...whole.bound, columns }, groupRows };
  const { database, bound, partition } = conversion;
  const textOf = (field: Field): string => {
    if (!field.isFolder || rows.converted) return rows.field(field, field.reading.isNative);
    const value = partition[field.name];
    return typeof value === 'string' ? literal(value) : 'NULL::VARCHAR';
  };
  const sources = bound.fields.map((field, at) => {
    const converted = rows.converted?.(field);
    return `${textOf(field)} AS s${at}${converted ? `, CAST(${converted} AS ${field.reading.type}) AS n${at}` : ''}`;
  });
  const raw = `SELECT ${list(sources)} FROM ${rows.from}`;

  if (!whole.isUnusual && !bound.fields.some(({ reading }) => reading.isWatched)) {
    const values = bound.fields.map((field, at) => selectValue(rows, field, at, "error('unusual')"));
    const typed = `(SELECT ${list(values)} FROM (${raw}))`;
    // Whatever went wrong, the careful way meets it again and can say where.
    const written = await write(
      conversion,
      bound.columns.map(({ sql }) => sql),
      typed,
      file,
    ).catch(() => undefined);
    if (written === rows.count) return written;
  }

  const [created] = await database.rows<{ Count: bigint }>(`CREATE OR REPLACE TABLE raw AS ${raw}`).catch((error) => {
    throw /^(Invalid Input|Conversion|Invalid) Error/.test(messageOf(error)) ? new Misparsed(messageOf(error)) : error;
  });
  if (Number(created?.Count) !== rows.count)
    throw new Misparsed(`Expected ${rows.count} rows and read ${created?.Count}.`);
  whole.isUnusual = true;
  return convertCarefully(rows, file, conversion);
}

async function convertCarefully(rows: Rows, file: string, conversion: Conversion & Portion): Promise<number> {
  const { database, bound, report, skipping } = conversion;
  const { shapes, tables, fields, misfits } = await respellUnusual(
    database,
    bound.fields.map(({ reading }) => reading),
  );
  const fieldAt = (at: number): Field => bound.fields[at] as Field;
  for (const [at, shape] of shapes) addShape(report, fieldAt(at).name, shape);
  const named = new Set(report.outliers.map(({ name }) => name));
  const outliers = misfits.filter(({ field }) => !fieldAt(field).reading.isFirm && !named.has(fieldAt(field).name));
  const places = await rows.locate(outliers.map(({ position }) => position));
  for (const [at, { field, value }] of outliers.entries()) {
    report.outliers.push({ name: fieldAt(field).name, line: places[at]?.line ?? 0, value: value.slice(0, 100) });
  }

  const values = bound.fields.map((field, at) => selectValue(rows, field, at, fields.has(at) ? `r${at}` : 'NULL'));
  const columns = ['raw.rowid AS position', ...values, ...misfits.map(({ field }) => `bad${field}`)];
  const typed = `(SELECT ${list(columns)} FROM ${['raw', ...tables].join(' POSITIONAL JOIN ')})`;
  const isBad = await findBadValues(rows, typed, new Set(misfits.map(({ field }) => field)), conversion);
  const results = bound.columns.map(({ sql, expression }) => (expression && isBad ? `TRY(${sql})` : sql));
  return write(conversion, results, skipping && isBad ? `${typed} WHERE NOT (${isBad})` : typed, file);
}

function selectValue(rows: Rows, field: Field, at: number, otherwise: string): string {
  const value = valueSql(`s${at}`, field.reading, otherwise);
  return `${rows.converted?.(field) ? `coalesce(n${at}, ${value})` : value} AS v${at}`;
}

async function write(
  { database, bound, groupRows }: Conversion & Portion,
  values: readonly string[],
  from: string,
  file: string,
): Promise<number> {
  const typed = values.map((sql, at) => ({ sql, type: bound.columns[at]?.type as string }));
  const columns = await storableColumns(database, typed);
  const size = groupRows ? `, ROW_GROUP_SIZE ${groupRows}` : '';
  const [result] = await database.rows<{ Count: bigint }>(
    `COPY (SELECT ${list(columns)} FROM ${from}) TO ${literal(file)} (${PARQUET_OPTIONS}, USE_TMP_FILE false${size})`,
  );
  return Number(result?.Count);
}

function list(items: readonly string[]): string {
  return items.join(', ') || 'true AS present';
}
