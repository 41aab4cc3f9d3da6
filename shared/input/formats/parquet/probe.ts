import { asUnreadable, localFile, parquetRows } from '../../../exchange/parquet/local-file.ts';
import { type Database, withDatabase } from '../../../sql/database.ts';
import { literal } from '../../../sql/quote.ts';
import type { StoredObject } from '../../../store/object-store.ts';
import type { TaskContext } from '../../../tasks/task.ts';
import type { DataFile } from '../../data-file.ts';
import { LIMITS } from '../../limits.ts';
import { tooWide } from '../../text/row.ts';
import type { Evidence } from '../../values/evidence.ts';
import { absenceIn, parseType } from '../../values/type-tree.ts';

export async function probeParquet(source: StoredObject, { stores, scratch }: TaskContext): Promise<DataFile> {
  const path = await localFile(stores.input, source, scratch);
  return withDatabase({ folder: scratch }, async (database) => {
    const columns = await database.describe(`FROM ${parquetRows(path)}`);
    if (columns.length > LIMITS.columns) throw tooWide();
    const [file] = await database.rows<{ rows: number }>(
      `SELECT num_rows::DOUBLE AS rows FROM parquet_file_metadata(${literal(path)})`,
    );
    const [names, types] = [columns.map(({ name }) => name), columns.map(({ type }) => type)];
    const layout = { format: 'parquet' } as const;
    return {
      source,
      layout,
      names,
      types,
      evidence: await absentParts(database, path, types),
      rows: file?.rows ?? 0,
      isComplete: true,
      warnings: [],
    };
  }).catch((error) => Promise.reject(asUnreadable(error)));
}

/** For each column, the parts that are NULL in every row. DuckDB calls Parquet's NULL type INTEGER, so it cannot tell. */
async function absentParts(database: Database, path: string, types: readonly string[]): Promise<Evidence[]> {
  const leaves = await database.rows<{ isAbsent: boolean }>(`
    SELECT coalesce(logical_type = 'NullType()', false) OR NOT coalesce(has_values, false) AS "isAbsent"
    FROM (
      SELECT logical_type, row_number() OVER (ORDER BY column_id) - 1 AS leaf
      FROM parquet_schema(${literal(path)}) WHERE coalesce(num_children, 0) = 0)
    LEFT JOIN (
      SELECT column_id AS leaf, bool_or(coalesce(stats_null_count, 0) <> num_values OR stats_min_value IS NOT NULL) AS has_values
      FROM parquet_metadata(${literal(path)}) GROUP BY column_id) USING (leaf)
    ORDER BY leaf`);
  const flags = leaves.map(({ isAbsent }) => isAbsent).values();
  const evidence = types.map((type) => absenceIn(parseType(type), flags));
  // A type such as VARIANT is stored in more leaves than it shows, which puts the rest out of step.
  return flags.next().done ? evidence : types.map(() => 0);
}
