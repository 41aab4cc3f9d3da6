import { messageOf } from '../../errors.ts';
import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import { storable } from '../../sql/storage-type.ts';
import { fold } from '../sheet.ts';
import { valueSql } from '../values/reading.ts';
import { findBadValues } from './bad-values.ts';
import type { Bound } from './bind-recipes.ts';
import { buildDictionary } from './dictionary.ts';
import type { Field, Rows } from './recipe.ts';
import type { BadRow, Report } from './report.ts';

/** Bloom filters serve look-ups, and parts are read whole. */
export const PARQUET = 'FORMAT parquet, WRITE_BLOOM_FILTER false';

/** DuckDB could not parse the rows, or did not find as many as there are. Nothing has been reported of them. */
export class Misparsed extends Error {
  override name = 'Misparsed';
}

export interface Conversion {
  readonly database: Database;
  readonly bound: Bound;
  readonly partition: Readonly<Record<string, string | null>>;
  readonly report: Report;
  /** Set when bad rows are left out: the list to add them to, and how many are worth listing. */
  readonly skipping?: { readonly rows: BadRow[]; readonly limit: number };
  /** Set once a chunk has needed the careful way, since the next is likely to. */
  isUnusual?: boolean;
}

/** Writes rows as typed Parquet with the columns `c0`, `c1` and so on, and returns how many it kept. */
export async function convert(rows: Rows, file: string, conversion: Conversion): Promise<number> {
  if (rows.count === 0) return 0;
  const { database, bound, partition } = conversion;
  const textOf = (field: Field): string => {
    if (!field.isFolder) return rows.field(field, field.reading.isNative);
    const value = partition[field.name];
    return typeof value === 'string' ? literal(value) : 'NULL::VARCHAR';
  };
  const raw = `SELECT ${list(bound.fields.map((field, at) => `${textOf(field)} AS s${at}`))} FROM ${rows.from}`;

  if (!conversion.isUnusual && !bound.fields.some(({ reading }) => reading.isWatched)) {
    const values = bound.fields.map(
      ({ reading }, at) => `${valueSql(`s${at}`, reading, "error('unusual')")} AS v${at}`,
    );
    const typed = `(SELECT ${list(values)} FROM (${raw}))`;
    // Whatever went wrong, the careful way meets it again and can say where.
    const written = await write(
      database,
      bound,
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
  conversion.isUnusual = true;
  return convertCarefully(rows, file, conversion);
}

async function convertCarefully(rows: Rows, file: string, conversion: Conversion): Promise<number> {
  const { database, bound, report, skipping } = conversion;
  const values: string[] = [];
  const joins: string[] = [];
  const misfits = new Set<number>();
  for (const [at, { name, reading }] of bound.fields.entries()) {
    const isTrusted = reading.isNative || (reading.type === 'VARCHAR' && !reading.isWatched);
    const dictionary = isTrusted ? undefined : await buildDictionary(database, `s${at}`, reading, `d${at}`);
    if (dictionary?.shape) addShape(report, name, dictionary.shape);
    if (dictionary?.hasEntries) joins.push(`LEFT JOIN d${at} ON d${at}.text = s${at}`);
    values.push(`${valueSql(`s${at}`, reading, dictionary?.hasEntries ? `d${at}.value` : 'NULL')} AS v${at}`);
    if (!dictionary?.misfit) continue;
    misfits.add(at);
    values.push(`CASE WHEN d${at}.is_bad THEN s${at} END AS bad${at}`);
    if (reading.isFirm || report.outliers.some((outlier) => outlier.name === name)) continue;
    const [place] = await rows.locate([dictionary.misfit.position]);
    report.outliers.push({ name, line: place?.line ?? 0, value: dictionary.misfit.value.slice(0, 100) });
  }
  const typed = `(SELECT ${list(['raw.rowid AS position', ...values])} FROM raw ${joins.join(' ')})`;
  const order = joins.length > 0 ? ' ORDER BY position' : '';

  const isBad = await findBadValues(rows, typed, misfits, conversion);
  const columns = bound.columns.map(({ sql, expression }) => (expression && isBad ? `TRY(${sql})` : sql));
  return write(database, bound, columns, `${typed}${skipping && isBad ? ` WHERE NOT (${isBad})` : ''}${order}`, file);
}

async function write(
  database: Database,
  bound: Bound,
  values: readonly string[],
  from: string,
  file: string,
): Promise<number> {
  const types = await database.typesOf(`SELECT ${list(bound.columns.map(({ type }) => `CAST(NULL AS ${type})`))}`);
  const columns = types.slice(0, values.length).map((type, at) => {
    return `${storable(`CAST(${values[at]} AS ${bound.columns[at]?.type})`, type)} AS c${at}`;
  });
  const [result] = await database.rows<{ Count: bigint }>(
    `COPY (SELECT ${list(columns)} FROM ${from}) TO ${literal(file)} (${PARQUET}, USE_TMP_FILE false)`,
  );
  return Number(result?.Count);
}

function addShape({ shapes }: Report, name: string, shape: number): void {
  const known = shapes.find(([other]) => fold(other) === fold(name));
  if (known) known[1] |= shape;
  else shapes.push([name, shape]);
}

function list(items: readonly string[]): string {
  return items.join(', ') || 'true AS present';
}
