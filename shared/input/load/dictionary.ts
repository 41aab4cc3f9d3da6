import type { Database } from '../../sql/database.ts';
import { castSql, isUnusualSql, type Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { respell, spell } from '../values/spell.ts';

const SURELY_TEXT = Shape.TEXT | Shape.LOOSE;

export interface Dictionary {
  /** The shapes of the unusual values. */
  readonly shape: number;
  /** The first row whose value does not fit, where there is one. */
  readonly misfit?: { readonly position: number; readonly value: string };
  /** When false, there is no table. */
  readonly hasEntries: boolean;
}

/**
 * Respells the distinct values of `raw.column` that DuckDB was not trusted with,
 * into `table (text, value, is_bad)`. An inferred column stops at a value that is sure to make it text.
 */
export async function buildDictionary(
  database: Database,
  column: string,
  reading: Reading,
  table: string,
): Promise<Dictionary> {
  const unusual = reading.isWatched ? `${column} IS NOT NULL` : isUnusualSql(column, reading);
  const result = await database.connection.run(
    `SELECT ${column} FROM raw WHERE ${unusual} GROUP BY ${column} ORDER BY min(rowid)`,
  );
  if (result.rowCount === 0) return { shape: 0, hasEntries: false };
  await database.run('CREATE OR REPLACE TABLE respelled (text VARCHAR, canonical VARCHAR, is_bad BOOLEAN)');
  const appender = await database.connection.createAppender('respelled');
  let shape = 0;
  const isSettled = (): boolean => !reading.isFirm && (shape & SURELY_TEXT) !== 0;
  for (let index = 0; index < result.chunkCount && !isSettled(); index++) {
    for (const text of result.getChunk(index).getColumnValues(0) as string[]) {
      if (reading.nulls?.includes(text)) continue;
      const spelling = spell(text);
      shape |= spelling.shape;
      if (reading.isWatched) continue;
      const canonical = respell(text, spelling, reading);
      appender.appendVarchar(text);
      if (typeof canonical === 'string') appender.appendVarchar(canonical);
      else appender.appendNull();
      appender.appendBoolean(canonical === undefined);
      appender.endRow();
    }
  }
  appender.closeSync();
  if (reading.isWatched) return { shape, hasEntries: false };
  await database.run(`CREATE OR REPLACE TABLE ${table} AS
    SELECT text, ${castSql('canonical', reading)} AS value, is_bad OR (canonical IS NOT NULL AND value IS NULL) AS is_bad
    FROM respelled`);
  const [bad] = await database.rows<{ position: number; value: string }>(`
    SELECT rowid::DOUBLE AS position, ${column} AS value FROM raw
    WHERE ${column} = (SELECT text FROM ${table} WHERE is_bad ORDER BY rowid LIMIT 1) ORDER BY rowid LIMIT 1`);
  return { shape, misfit: bad, hasEntries: true };
}
