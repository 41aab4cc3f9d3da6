import { groupBy } from '../base/collections.ts';
import type { Job } from '../catalog/job.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { toFailure } from './outcome.ts';
import { readsOf } from './prepare-job.ts';
import type { TableRead } from './programs/program.ts';
import { programOf } from './programs/program-of.ts';
import type { Tables } from './tables/tables.ts';

/** By table. Jobs that ask for the same columns share one load. */
export type ColumnsToLoad = Readonly<Record<string, readonly string[]>>;

export function columnsRead(reads: readonly TableRead[]): ColumnsToLoad {
  const byTable = [...groupBy(reads, ({ table }) => table.name)].map(([table, own]) => {
    const wanted = new Set(own.flatMap(({ columns }) => columns));
    return [table, [...wanted].sort()];
  });
  return Object.fromEntries(byTable);
}

/**
 * The columns that any deployed job reads, or will once its other tables arrive.
 * Loading these, whichever jobs a run has to redo, lets every run use the same cached loads.
 */
export async function columnsOfAll(jobs: readonly Job[], tables: Tables, context: RunContext): Promise<ColumnsToLoad> {
  const readsOfJob = async (job: Job): Promise<TableRead[]> => {
    const program = await programOf(job);
    return program.tables.some((table) => tables.hasFiles(table)) ? readsOf(program, tables, context) : [];
  };
  // A job that cannot say what it reads fails when its own turn comes.
  const reads = await together(jobs.map((job) => readsOfJob(job).catch(toFailure)));
  return columnsRead(reads.filter((read) => Array.isArray(read)).flat());
}
