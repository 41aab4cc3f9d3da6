import type { Job } from '../../shared/catalog/job.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { together } from '../../shared/tasks/together.ts';
import { columnsToLoad, toFailure } from './answer.ts';
import type { TableRead } from './program.ts';
import { programOf } from './program-of.ts';
import type { Tables } from './tables.ts';

/**
 * By table, the columns that any deployed job reads, or will once its other tables arrive.
 * Loading these, whichever jobs a run has to redo, lets every run use the same cached loads.
 */
export async function sharedColumns(
  jobs: readonly Job[],
  tables: Tables,
  context: RunContext,
): Promise<Record<string, string[]>> {
  const readsOf = (job: Job): Promise<TableRead[]> =>
    withDatabase({}, async (database) => {
      const program = await programOf(job, database);
      if (!program.tables.some((table) => tables.filesOf(table).length > 0)) return [];
      return program.reads(await together(program.tables.map((table) => tables.survey(table, context))));
    });
  // A job that cannot say what it reads fails when its own turn comes.
  const reads = await together(jobs.map((job) => readsOf(job).catch(toFailure)));
  return columnsToLoad(reads.filter((read) => Array.isArray(read)).flat());
}
