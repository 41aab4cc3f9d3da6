import type { Budget } from '../engine/budget.ts';
import { computeJob } from '../engine/compute-job.ts';
import type { Outcome } from '../engine/outcome.ts';
import { planRun } from '../engine/plan-run.ts';
import type { Journal } from '../tasks/journal.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { Publications } from './publications.ts';
import { runIdOf } from './record.ts';
import type { SplitServices } from './services.ts';
import { jobsToRun, type Snapshot, tablesOf } from './snapshot.ts';

/** By job, the outcome that stands. Null for a job that was removed. */
export type Outcomes = Readonly<Record<string, Outcome | null>>;

/** A whole run, as if tasks took no time: it is suspended where it must wait for one, and replayed in the next wave. */
export async function runJobs(
  snapshot: Snapshot,
  { journal, budget }: { journal: Journal; budget?: Budget },
  services: SplitServices,
  context: RunContext,
): Promise<Outcomes> {
  const { catalog, publishing, execution, startedAt } = snapshot;
  const tables = tablesOf(snapshot);
  const jobs = jobsToRun(snapshot);

  const uncomputed = jobs.filter(({ name }) => !journal.has(`compute ${name}`));
  const evaluation = {
    totalOrder: Boolean(publishing),
    instant: new Date(startedAt).toISOString(),
    salt: runIdOf(execution),
  };
  const deployedJobs = publishing && catalog.jobs;
  const plan = await planRun(uncomputed, tables, { evaluation, deployedJobs, budget, journal }, context);

  const publications = new Publications(snapshot, { journal, budget }, services, context);
  const outcomes = await together([
    ...jobs.map(async (job) => {
      const outcome = await journal.once(`compute ${job.name}`, () => computeJob(job, plan, context));
      return [job.name, publishing ? await publications.publish(job, outcome) : outcome];
    }),
    ...publications.removedJobs.map(async (name) => [name, await publications.remove(name)]),
  ]);
  return Object.fromEntries(outcomes);
}
