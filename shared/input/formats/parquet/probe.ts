import { asUnreadable, localFile, parquetRows } from '../../../exchange/parquet/local-file.ts';
import { withDatabase } from '../../../sql/database.ts';
import { literal } from '../../../sql/quote.ts';
import type { StoredObject } from '../../../store/object-store.ts';
import type { TaskContext } from '../../../tasks/task.ts';
import type { DataFile } from '../../data-file.ts';
import { LIMITS } from '../../limits.ts';
import { tooWide } from '../../text/row.ts';

export async function probeParquet(source: StoredObject, { stores, scratch }: TaskContext): Promise<DataFile> {
  const path = await localFile(stores.input, source, scratch);
  return withDatabase({ files: [path] }, async (database) => {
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
      evidence: names.map(() => 0),
      rows: file?.rows ?? 0,
      isComplete: true,
      warnings: [],
    };
  }).catch((error) => Promise.reject(asUnreadable(error)));
}
