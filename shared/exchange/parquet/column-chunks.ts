import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import type { ByteRange } from '../../store/object-store.ts';

/** The values of one leaf column in one row group. */
export interface ColumnChunk {
  /** The top-level column, as DuckDB names it. */
  readonly name: string;
  readonly firstRow: number;
  readonly rows: number;
  readonly start: number;
  readonly bytes: number;
  /** Where its bloom filter is, which lies apart from it. Old writers give no length. */
  readonly bloomStart: number | null;
  readonly bloomBytes: number | null;
  readonly min: string | null;
  readonly max: string | null;
  readonly nulls: number | null;
}

/** Which rows and columns of a Parquet file are wanted. Without `rows`, all of them. */
export interface Wanted {
  readonly columns: readonly string[];
  readonly rows?: ByteRange;
}

/** From a file's footer, in the order of its rows. */
export async function columnChunks(database: Database, path: string): Promise<ColumnChunk[]> {
  const file = literal(path);
  const columns = await database.describe(`FROM read_parquet(${file}, hive_partitioning = false)`);
  const owners = ownersOfLeaves(
    await database.rows(`SELECT num_children::INTEGER AS children FROM parquet_schema(${file})`),
  );
  const chunks = await database.rows<Omit<ColumnChunk, 'name' | 'firstRow'> & { leaf: number }>(`
    SELECT column_id::INTEGER AS leaf, row_group_num_rows::DOUBLE AS rows, total_compressed_size::DOUBLE AS bytes,
      least(CASE WHEN dictionary_page_offset >= 4 THEN dictionary_page_offset END,
        CASE WHEN data_page_offset >= 4 THEN data_page_offset END)::DOUBLE AS start,
      bloom_filter_offset::DOUBLE AS "bloomStart", bloom_filter_length::DOUBLE AS "bloomBytes",
      stats_min_value AS min, stats_max_value AS max, stats_null_count::DOUBLE AS nulls
    FROM parquet_metadata(${file}) ORDER BY row_group_id, column_id`);
  let [firstRow, nextRow] = [0, 0];
  return chunks.flatMap(({ leaf, ...chunk }) => {
    if (leaf === 0) [firstRow, nextRow] = [nextRow, nextRow + chunk.rows];
    return chunk.rows > 0 ? [{ ...chunk, firstRow, name: columns[owners[leaf] ?? -1]?.name ?? '' }] : [];
  });
}

/** The schema is a tree in depth-first order, under one root. */
function ownersOfLeaves(schema: readonly { children: number | null }[]): number[] {
  let [column, pending] = [-1, 0];
  return schema.slice(1).flatMap(({ children }) => {
    if (pending === 0) [column, pending] = [column + 1, 1];
    pending += (children ?? 0) - 1;
    return children ? [] : [column];
  });
}

/** What DuckDB may read of these columns and rows, in order. A range that runs to the footer ends at Infinity. */
export function rangesOf(chunks: readonly ColumnChunk[], { columns, rows }: Wanted): ByteRange[] {
  const own = chunks.filter(({ name }) => columns.includes(name));
  const values = own
    .filter(({ firstRow, rows: count }) => !rows || (firstRow < rows.end && firstRow + count > rows.start))
    .map(({ start, bytes }) => ({ start, end: start + bytes }));
  const starts = chunks.flatMap(({ start, bloomStart }) => [start, bloomStart ?? 0]).sort((a, b) => a - b);
  // Those of every row group, since DuckDB may test a value before it tests the row numbers.
  const filters = own.flatMap(({ bloomStart: start, bloomBytes }) => {
    if (!start) return [];
    return { start, end: bloomBytes ? start + bloomBytes : (starts.find((other) => other > start) ?? Infinity) };
  });
  return [...values, ...filters].sort((a, b) => a.start - b.start);
}
