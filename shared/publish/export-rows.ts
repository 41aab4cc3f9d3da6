import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { withInputs } from '../exchange/open-inputs.ts';
import { writeParquet } from '../results/write-parquet.ts';
import type { TaskContext } from '../tasks/task.ts';
import type { ExportTask } from './sink-task.ts';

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
