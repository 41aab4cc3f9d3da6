import { groupBy, pack, sum } from '../../../base/collections.ts';
import { explain, Unreadable } from '../../../base/unreadable.ts';
import type { Bounds } from '../../../exchange/dataset.ts';
import { type ColumnChunk, columnChunks } from '../../../exchange/parquet/column-chunks.ts';
import { asUnreadable, localFile } from '../../../exchange/parquet/local-file.ts';
import { type Database, withDatabase } from '../../../sql/database.ts';
import { literal } from '../../../sql/quote.ts';
import type { StoredObject } from '../../../store/object-store.ts';
import type { Task, TaskContext } from '../../../tasks/task.ts';

/** Cuts Parquet files by their footers. A file that cannot be cut gives the reason. */
export interface SliceTask extends Task<(FileSlice[] | string)[]> {
  readonly kind: 'slice-parquet';
  readonly role: 'probe';
  readonly version: number;
  readonly files: readonly { readonly source: StoredObject; readonly columns: readonly string[] }[];
  readonly splitSize: number;
}

export interface FileSlice {
  readonly firstRow: number;
  readonly rows: number;
  /** Of the wanted columns. */
  readonly bytes: number;
  /** For each wanted column, where the footer has bounds that can be trusted. */
  readonly bounds: readonly (Bounds | null)[];
}

/** Statistics leave out NaN, so those of floating-point columns bound nothing. */
const ORDERED =
  /^(U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL\(\d+,\d+\)|DATE|TIMESTAMP( WITH TIME ZONE)?|BOOLEAN|VARCHAR)$/;
/** Row groups are joined up to this many rows at most, which keeps the parts that a filter can skip small. */
const SLICE_ROWS = 1_000_000;

export async function sliceParquet(
  { files, splitSize }: SliceTask,
  { stores, scratch }: TaskContext,
): Promise<unknown> {
  const results: (FileSlice[] | string)[] = [];
  for (const { source, columns } of files) {
    try {
      const path = await localFile(stores.input, source, scratch);
      results.push(await withDatabase({ folder: scratch }, (database) => slicesOf(database, path, columns, splitSize)));
    } catch (error) {
      const fault = asUnreadable(error);
      if (!(fault instanceof Unreadable)) throw fault;
      results.push(explain(source.key, fault));
    }
  }
  return results;
}

export async function slicesOf(
  database: Database,
  path: string,
  names: readonly string[],
  splitSize: number,
): Promise<FileSlice[]> {
  const columns = await database.describe(`FROM read_parquet(${literal(path)}, hive_partitioning = false)`);
  const groups = [...groupBy(await columnChunks(database, path), (chunk) => chunk.firstRow).values()];
  const rowsOf = (group: readonly ColumnChunk[]): number => group[0]?.rows ?? 0;
  const weightOf = (group: readonly ColumnChunk[]): number => sum(group, (chunk) => chunk.bytes) / splitSize;
  // A column of this name hides the row numbers by which a file is cut.
  const isWhole = columns.some(({ name }) => name.toLowerCase() === 'file_row_number');
  const runs = pack(groups, isWhole ? Infinity : 1, (group) => Math.max(weightOf(group), rowsOf(group) / SLICE_ROWS));
  const wanted = runs.map((run) => run.flat().filter(({ name }) => names.includes(name)));
  const bounds: (Bounds | null)[][] = [];
  for (const name of names) {
    const type = columns.find((column) => column.name === name)?.type ?? '';
    bounds.push(
      await boundsOf(
        database,
        type,
        wanted.map((chunks) => chunks.filter((chunk) => chunk.name === name)),
      ),
    );
  }
  return runs.flatMap((run, at) => {
    const [firstRow, rows] = [run[0]?.[0]?.firstRow ?? 0, sum(run, rowsOf)];
    const cuts = isWhole ? 1 : Math.max(1, Math.min(rows, Math.round(sum(run, weightOf))));
    const bytes = Math.ceil(sum(wanted[at] ?? [], (chunk) => chunk.bytes) / cuts);
    return Array.from({ length: cuts }, (_, cut) => {
      const [from, to] = [Math.floor((rows * cut) / cuts), Math.floor((rows * (cut + 1)) / cuts)];
      return { firstRow: firstRow + from, rows: to - from, bytes, bounds: bounds.map((column) => column[at] ?? null) };
    });
  });
}

/** For one column, the bounds of each run of its chunks. */
async function boundsOf(
  database: Database,
  type: string,
  runs: readonly (readonly ColumnChunk[])[],
): Promise<(Bounds | null)[]> {
  if (!ORDERED.test(type) || runs.length === 0) return [];
  // Longer text may have been cut short, and DuckDB prints other bytes as escapes.
  const isExact = (text: string | null): boolean => text !== null && /^[ -[\]-~]{0,48}$/.test(text);
  const isEmpty = ({ nulls, rows }: ColumnChunk): boolean => nulls === rows;
  const values = runs.map((chunks) => chunks.filter((chunk) => !isEmpty(chunk)).flatMap(({ min, max }) => [min, max]));
  const extremes = await database.rows<{ min: string | null; max: string | null; count: number }>(
    `SELECT list_min(run)::VARCHAR AS min, list_max(run)::VARCHAR AS max, list_count(run)::INTEGER AS count
    FROM (SELECT TRY_CAST(unnest(from_json($1::VARCHAR, '[["VARCHAR"]]')) AS ${type}[]) AS run)`,
    [JSON.stringify(values)],
  );
  return runs.map((chunks, at) => {
    const { min = null, max = null, count = 0 } = extremes[at] ?? {};
    const isKnown = values[at]?.every(isExact) && (count ?? 0) === values[at].length;
    return isKnown ? { min, max, hasNull: chunks.some(({ nulls }) => nulls !== 0) } : null;
  });
}
