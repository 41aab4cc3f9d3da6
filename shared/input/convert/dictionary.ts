import { pack } from '../../base/collections.ts';
import type { Database } from '../../sql/database.ts';
import { nestingOf } from '../values/nested-type.ts';
import { castSql, isUnusualSql, type Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { respell, spell } from '../values/spell.ts';

const SURELY_TEXT = Shape.TEXT | Shape.LOOSE;
/** Each join of a query holds some megabytes, however small its tables. */
const JOINS_AT_ONCE = 16;

/** What became of the values of `raw` that DuckDB was not trusted with. Fields go by their places. */
export interface Respelled {
  readonly shapes: ReadonlyMap<number, number>;
  /** Row for row beside `raw`. For each field of `fields` they have `rN`, the value, and `badN`, text that does not fit. */
  readonly tables: readonly string[];
  readonly fields: ReadonlySet<number>;
  /** The first value of each field that does not fit, in the order of rows. */
  readonly misfits: readonly Misfit[];
}

interface Misfit {
  readonly field: number;
  readonly position: number;
  readonly value: string;
}

export async function respellUnusual(database: Database, readings: readonly Reading[]): Promise<Respelled> {
  const shapes = await fillDictionary(database, readings);
  const fields = [...shapes.keys()].filter((field) => !readings[field]?.isWatched);
  const tables: string[] = [];
  const misfits: Misfit[] = [];
  for (const group of pack(fields, JOINS_AT_ONCE)) {
    const table = `respelled${tables.length}`;
    const values = group.map((at) => `d${at}.value AS r${at}, d${at}.bad AS bad${at}`);
    const joins = group.map(
      (at) => `LEFT JOIN (
        SELECT text, ${castSql('canonical', readings[at] as Reading)} AS value,
          CASE WHEN is_bad OR (canonical IS NOT NULL AND value IS NULL) THEN text END AS bad
        FROM dictionary WHERE field = ${at}) AS d${at} ON d${at}.text = s${at}`,
    );
    await database.run(
      `CREATE OR REPLACE TABLE ${table} AS SELECT ${values} FROM raw ${joins.join(' ')} ORDER BY raw.rowid`,
    );
    const firsts = group.map(
      (at) => `SELECT ${at} AS field, min(rowid)::DOUBLE AS position, arg_min(bad${at}, rowid) AS value
        FROM ${table} WHERE bad${at} IS NOT NULL HAVING count(*) > 0`,
    );
    misfits.push(...(await database.rows<Misfit>(firsts.join(' UNION ALL '))));
    tables.push(table);
  }
  return { shapes, tables, fields: new Set(fields), misfits: misfits.sort((a, b) => a.position - b.position) };
}

/** Respells each distinct value once. An inferred field stops at a value that is sure to make it text. */
async function fillDictionary(database: Database, readings: readonly Reading[]): Promise<Map<number, number>> {
  const shapes = new Map<number, number>();
  const suspects = [...readings.entries()].filter(
    ([, { isNative, isWatched, type }]) => !isNative && (isWatched || type !== 'VARCHAR'),
  );
  if (suspects.length === 0) return shapes;
  const texts = suspects.map(([at, reading]) =>
    reading.isWatched ? `s${at}` : `CASE WHEN ${isUnusualSql(`s${at}`, reading)} THEN s${at} END`,
  );
  // The space shields a leading byte-order mark, which the client would drop from the text.
  const result = await database.connection.run(`
    SELECT field, ' ' || text
    FROM (SELECT rowid AS position, unnest([${suspects.map(([at]) => at)}]) AS field, unnest([${texts}]) AS text FROM raw)
    WHERE text IS NOT NULL GROUP BY field, text ORDER BY field, min(position)`);
  await database.run(
    'CREATE OR REPLACE TABLE dictionary (field INTEGER, text VARCHAR, canonical VARCHAR, is_bad BOOLEAN)',
  );
  const appender = await database.connection.createAppender('dictionary');
  for (let index = 0; index < result.chunkCount; index++) {
    const chunk = result.getChunk(index);
    const vector = chunk.getColumnVector(1);
    for (const [row, field] of (chunk.getColumnValues(0) as number[]).entries()) {
      const [reading, shape] = [readings[field] as Reading, shapes.get(field) ?? 0];
      if (!reading.isFirm && shape & SURELY_TEXT) continue;
      const text = (vector.getItem(row) as string).slice(1);
      if (reading.nulls?.includes(text)) continue;
      const spelling = spell(text);
      // A value that does not fit a firm nested type is a bad row, and says nothing of the column.
      shapes.set(field, reading.isFirm && nestingOf(reading.type) ? shape : shape | spelling.shape);
      if (reading.isWatched) continue;
      const canonical = respell(text, spelling, reading);
      appender.appendInteger(field);
      appender.appendVarchar(text);
      if (typeof canonical === 'string') appender.appendVarchar(canonical);
      else appender.appendNull();
      appender.appendBoolean(canonical === undefined);
      appender.endRow();
    }
  }
  appender.closeSync();
  return shapes;
}
