import type { Job } from '../../shared/catalog/job.ts';
import { type Outcome, runIdOf } from '../../shared/run/record.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { together } from '../../shared/tasks/together.ts';
import { admit, type Budget, type NewAnswer, refusePublication } from './admit.ts';
import { answerJobs, type Question, waitingFor } from './answer.ts';
import { Publisher } from './publish.ts';
import type { SplitServices } from './services.ts';
import { sharedColumns } from './shared-columns.ts';
import type { Snapshot } from './snapshot.ts';
import { Tables } from './tables.ts';

/** Conclusions that later waves need not reach again. */
export interface Known {
  columns?: Record<string, string[]>;
  /** Whether the run's estimate has been held against its spending limit. */
  admitted?: boolean;
  /** By job, what it computed. */
  readonly computed: Record<string, Outcome>;
  /** By job, what stands after publishing. Null for one that was removed. */
  readonly settled: Record<string, Outcome | null>;
}

/** The whole run, as if tasks took no time. It notes in `known` how far it got. */
export async function planRun(
  snapshot: Snapshot,
  known: Known,
  services: SplitServices,
  context: RunContext,
  budget?: Budget,
): Promise<void> {
  const { catalog, publishing, execution, startedAt } = snapshot;
  const tables = new Tables(snapshot.listing, catalog.tables);
  const duties = new Map(publishing?.duties.map((duty) => [duty.head.name, duty]));
  const isOpen = (name: string): boolean => !Object.hasOwn(known.settled, name);
  const open = catalog.jobs.filter(({ name }) => isOpen(name) && (!publishing || duties.has(name)));
  const outcomeOf = ({ name }: Job): Outcome | undefined => {
    const missing = duties.get(name)?.missing ?? [];
    return missing.length > 0
      ? waitingFor(missing)
      : Object.hasOwn(known.computed, name)
        ? known.computed[name]
        : undefined;
  };

  const conclude = async (job: Job, outcome: Outcome): Promise<void> => {
    known.computed[job.name] = outcome;
    const duty = duties.get(job.name);
    known.settled[job.name] = duty
      ? await new Publisher(duty, snapshot, services, context).settle(job, outcome)
      : outcome;
  };
  const withinLimit = (job: Job, outcome: Outcome): Outcome => {
    if (!publishing || !budget) return outcome;
    const answerOf = (of: Job, result?: Outcome): NewAnswer => ({
      job: of,
      outcome: result,
      head: duties.get(of.name)?.head,
    });
    const begun = open.filter(({ name }) => isOpen(name)).map((other) => answerOf(other, outcomeOf(other)));
    return refusePublication(answerOf(job, outcome), begun, budget) ?? outcome;
  };
  const admitOnce: Question['admit'] = async (prepared, question) => {
    const refused = budget && !known.admitted ? await admit(prepared, question, budget, context) : new Map();
    known.admitted = true;
    return refused;
  };
  const compute = async (jobs: readonly Job[]): Promise<void> => {
    if (jobs.length === 0) return;
    // Fixed once, or the loads would change as jobs finish.
    if (publishing || catalog.jobs.length > 1) known.columns ??= await sharedColumns(catalog.jobs, tables, context);
    const instant = new Date(startedAt).toISOString();
    const question = {
      jobs,
      tables,
      alsoLoad: known.columns,
      totalOrder: Boolean(publishing),
      instant,
      salt: runIdOf(execution),
      admit: admitOnce,
    };
    await answerJobs(question, context, (job, outcome) => conclude(job, withinLimit(job, outcome)));
  };
  const removed = [...duties.values()].filter(({ head, fingerprint }) => !fingerprint && isOpen(head.name));

  await together([
    compute(open.filter((job) => !outcomeOf(job))),
    ...open.map((job) => {
      const outcome = outcomeOf(job);
      return outcome && conclude(job, outcome);
    }),
    ...removed.map(async (duty) => {
      known.settled[duty.head.name] = (await new Publisher(duty, snapshot, services, context).remove()) ?? null;
    }),
  ]);
}
