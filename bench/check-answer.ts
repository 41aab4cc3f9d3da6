import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { literal } from '../shared/sql/quote.ts';
import { query } from './inputs/write-table.ts';

/** Spark keeps six places of a decimal's mean. */
const TOLERANCE = 1e-6;
const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\))$/;

/** Throws unless two answers, each a Parquet file or a folder of them, hold the same rows. Columns match by position. */
export async function checkAnswer(actual: string, expected: string): Promise<void> {
  const [ours, theirs] = [await rowsAt(actual), await rowsAt(expected)];
  const types = (await query<{ column_type: string }>(`DESCRIBE ${theirs}`)).map((column) => column.column_type);
  const names = types.map((_, at) => `c${at}`);
  const isNumber = types.map((type) => NUMERIC.test(type));
  const values = names.map((name, at) => `${name}::${isNumber[at] ? 'DOUBLE' : 'VARCHAR'} AS ${name}`);
  const sorted = (rows: string): string =>
    `(SELECT *, true AS present FROM (SELECT ${values.join(', ')} FROM (${rows}) t(${names.join(', ')})) ORDER BY ALL)`;
  const agree = names.map((name, at) => {
    const close = `abs(a.${name} - b.${name}) <= ${TOLERANCE} * greatest(1, abs(b.${name}))`;
    return `(a.${name} IS NOT DISTINCT FROM b.${name}${isNumber[at] ? ` OR ${close}` : ''})`;
  });
  const [wrong] = await query<{ got: string; wanted: string }>(`
    SELECT a::VARCHAR AS got, b::VARCHAR AS wanted FROM ${sorted(ours)} a POSITIONAL JOIN ${sorted(theirs)} b
    WHERE (a.present AND b.present AND ${agree.join(' AND ')}) IS NOT TRUE LIMIT 1`);
  if (wrong) throw new Error(`${actual} has ${wrong.got} where ${expected} has ${wrong.wanted}.`);
}

async function rowsAt(path: string): Promise<string> {
  return `FROM read_parquet(${literal((await stat(path)).isDirectory() ? join(path, '*.parquet') : path)})`;
}
