import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { sum } from '../../base/collections.ts';
import { parquetRows } from '../../exchange/parquet/local-file.ts';
import { withDatabase } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import { PARQUET_OPTIONS, storableColumns } from '../../sql/storage-type.ts';
import { download, PARALLEL_REQUESTS } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { together } from '../../tasks/together.ts';

/** Copies rows that were loaded already into one object, so that their files need not be parsed again. */
export interface CompactTask extends Task<{ key: string; rows: number; bytes: number }> {
  readonly kind: 'compact';
  readonly role: 'load';
  readonly version: number;
  /** Of the columns `c0`, `c1` and so on that it writes. */
  readonly types: readonly string[];
  readonly ranges: readonly RowRange[];
}

/** Some rows of an object of the work store. */
export interface RowRange {
  readonly key: string;
  /** Of the whole object. */
  readonly bytes: number;
  /** Counted from 0. */
  readonly firstRow: number;
  readonly rows: number;
  /** Where the object has each column. */
  readonly places: readonly number[];
}

export async function compact({ types, ranges }: CompactTask, context: TaskContext): Promise<unknown> {
  const { stores, scratch, outputKey, resources, meter } = context;
  const sizes = new Map(ranges.map(({ key, bytes }) => [key, bytes]));
  const keys = [...sizes.keys()];
  const pathOf = (key: string): string => join(scratch, `source-${keys.indexOf(key)}`);
  const limit = pLimit(PARALLEL_REQUESTS);
  await together(keys.map((key) => limit(() => download(stores.work, key, pathOf(key)))));

  const file = join(scratch, 'part');
  const rows = sum(ranges, (range) => range.rows);
  await withDatabase({ folder: scratch, memoryBytes: resources.memoryBytes }, async (database) => {
    const selects = ranges.map(({ key, firstRow, rows: count, places }) => {
      const values = types.map((type, at) => `CAST(c${places[at]} AS ${type}) AS c${at}`);
      return `SELECT ${values} FROM ${parquetRows(pathOf(key), { start: firstRow, end: firstRow + count })}`;
    });
    const stored = await storableColumns(
      database,
      types.map((type, at) => ({ sql: `c${at}`, type })),
    );
    const [written] = await database.rows<{ Count: bigint }>(
      `COPY (SELECT ${stored} FROM (${selects.join(' UNION ALL ')})) TO ${literal(file)} (${PARQUET_OPTIONS})`,
    );
    if (Number(written?.Count) !== rows)
      throw new Error(`Expected ${rows} rows to compact, and found ${written?.Count}.`);
  });

  const key = `${outputKey}.parquet`;
  const { size: bytes } = await stat(file);
  await stores.work.upload(key, file);
  meter.rowsIn += rows;
  meter.bytesIn += sum(sizes.values(), (size) => size);
  meter.bytesOut += bytes;
  return { key, rows, bytes };
}
