import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { withInputs } from '../../shared/exchange/open-inputs.ts';
import type { ExportTask } from '../../shared/results/sink-task.ts';
import { writeParquet } from '../../shared/results/write-parquet.ts';
import type { TaskContext } from '../../shared/tasks/task.ts';

export async function exportRows({ rows, key, wideInteger }: ExportTask, context: TaskContext): Promise<boolean> {
  const file = join(context.scratch, 'export.parquet');
  const fitted = await withInputs([{ name: 'rows', ...rows }], context, (database) =>
    writeParquet(database, { query: 'FROM "rows"', columns: rows.columns }, file, wideInteger),
  );
  if (!fitted) return false;
  context.meter.bytesOut += (await stat(file)).size;
  await context.stores.results.upload(key, file);
  return true;
}
