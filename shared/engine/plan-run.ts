import type { Job } from '../catalog/job.ts';
import { Journal } from '../tasks/journal.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { type Budget, jobsOverBudget } from './budget.ts';
import { columnsOfAll, columnsRead } from './columns-to-load.ts';
import type { RunPlan } from './compute-job.ts';
import { toFailure } from './outcome.ts';
import { prepareJob } from './prepare-job.ts';
import type { Evaluation } from './programs/program.ts';
import type { Tables } from './tables/tables.ts';

export interface RunOptions {
  readonly evaluation: Evaluation;
  /** Every job of the stack, if the run is to share its loads with the stack's other runs. */
  readonly deployedJobs?: readonly Job[];
  readonly budget?: Budget;
  /** What earlier waves of the run decided. */
  readonly journal?: Journal;
}

/** Decides, before anything is loaded, which jobs can run and which columns to load for them. */
export async function planRun(
  jobs: readonly Job[],
  tables: Tables,
  { evaluation, deployedJobs, budget, journal = new Journal() }: RunOptions,
  context: RunContext,
): Promise<RunPlan> {
  const prepared = await together(jobs.map((job) => prepareJob(job, tables, context).catch(toFailure)));
  const runnable = prepared.filter((job) => 'reads' in job);
  // Fixed once, or the loads would change as jobs finish.
  const columns = await journal.once('columns', async () =>
    deployedJobs && runnable.length > 0
      ? columnsOfAll(deployedJobs, tables, context)
      : columnsRead(runnable.flatMap(({ reads }) => reads)),
  );
  const plan = { tables, columns, evaluation };
  const refused = new Map(
    budget && (await journal.once('budget', () => jobsOverBudget(runnable, plan, budget, context))),
  );
  return {
    ...plan,
    jobs: new Map(prepared.map((job, at) => [jobs[at] as Job, refused.get(jobs[at]?.name ?? '') ?? job])),
  };
}
