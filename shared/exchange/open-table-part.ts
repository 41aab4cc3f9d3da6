import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Column } from '../sql/column.ts';
import { identifier, literal } from '../sql/quote.ts';
import { download } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import type { TablePart } from './dataset.ts';

/** A SELECT of the part's rows, and the local files that it reads. */
export async function openTablePart(
  part: TablePart,
  columns: readonly Column[],
  { stores, scratch }: Pick<TaskContext, 'stores' | 'scratch'>,
): Promise<{ sql: string; files: string[] }> {
  const store = stores[part.store];
  const file = store.localPath?.(part.key) ?? join(scratch, randomUUID());
  if (!store.localPath) await download(store, part.key, file, { etag: part.etag });
  const values = columns.map(({ name, type }) => `CAST(${part.select[name]} AS ${type}) AS ${identifier(name)}`);
  return {
    sql: `SELECT ${values.join(', ') || 'true'} FROM read_parquet(${literal(file)}, hive_partitioning = false)`,
    files: [file],
  };
}
