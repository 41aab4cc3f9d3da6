import { UsageError } from '../base/errors.ts';
import type { Job } from '../catalog/job.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { type Waiting, waitingFor } from './outcome.ts';
import type { Program, TableRead } from './programs/program.ts';
import { programOf } from './programs/program-of.ts';
import type { Tables } from './tables/tables.ts';

/** A job whose tables exist, with what it reads of them. */
export interface PreparedJob {
  readonly job: Job;
  readonly program: Program;
  readonly reads: readonly TableRead[];
}

export async function prepareJob(job: Job, tables: Tables, context: RunContext): Promise<PreparedJob | Waiting> {
  const program = await programOf(job);
  const missing = program.tables.filter((table) => !tables.exists(table));
  return missing.length > 0 ? waitingFor(missing) : { job, program, reads: await readsOf(program, tables, context) };
}

/** A table's columns are guessed from samples, unless the program does not make sense of those. */
export function readsOf(program: Program, tables: Tables, context: RunContext): Promise<TableRead[]> {
  return readsOver(program, tables, { isSampled: true }, context).catch((error) => {
    if (!(error instanceof UsageError)) throw error;
    return readsOver(program, tables, {}, context);
  });
}

export async function readsOver(
  program: Program,
  tables: Tables,
  options: { isSampled?: boolean },
  context: RunContext,
): Promise<TableRead[]> {
  return program.reads(await together(program.tables.map((table) => tables.open(table, context, options))));
}
