import type { Job } from '../../shared/catalog/job.ts';
import { sum } from '../../shared/collections.ts';
import type { Head } from '../../shared/control/head.ts';
import { type FunctionSize, priceOf, type Work } from '../../shared/cost/bill.ts';
import { loadWork, planWork, scaled, waveWork } from '../../shared/cost/estimate.ts';
import { PRICES } from '../../shared/cost/prices.ts';
import type { SpendingLimit } from '../../shared/cost/spending-limit.ts';
import { digest } from '../../shared/digest.ts';
import { rowsOf } from '../../shared/exchange/dataset.ts';
import type { Plan } from '../../shared/plan/plan.ts';
import type { Failure, Outcome } from '../../shared/run/record.ts';
import type { Cache } from '../../shared/tasks/receipt.ts';
import { rehearse } from '../../shared/tasks/rehearse.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { answer, type Prepared, type Question, toFailure } from './answer.ts';
import { expectedPlan } from './expected-plan.ts';
import type { TableRead } from './program.ts';
import { Tables } from './tables.ts';

export interface Budget {
  readonly limit: SpendingLimit;
  readonly cache: Cache;
  readonly size: FunctionSize;
}

/** What a job would add to the run. Jobs that share a load share its object. */
interface Demand {
  readonly job: Job;
  readonly plan: Plan;
  readonly works: readonly Work[];
}

/**
 * Refuses the jobs that would take the run past its spending limit. The cheapest go first,
 * so that one dear job, which every later run takes up again, does not shut out the others.
 */
export async function admit(
  jobs: ReadonlyMap<Job, Prepared>,
  question: Question,
  { limit, cache, size }: Budget,
  context: RunContext,
): Promise<Map<Job, Failure>> {
  const demandOf = demands({ ...question, tables: new Tables([], {}) }, cache, context);
  const priceOfAll = (chosen: readonly Demand[]): number => {
    const works = [...new Set(chosen.flatMap((demand) => demand.works))].filter(({ tasks }) => tasks);
    const plans = chosen.map(({ plan }) => plan);
    return works.length > 0 ? priceOf([...works, waveWork(plans, works)], size) : 0;
  };
  // A job that cannot be estimated fails, or is stopped, when its own turn comes.
  const found = await Promise.allSettled([...jobs].map(([job, prepared]) => demandOf(job, prepared)));
  const wanted = found.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));

  const admitted: Demand[] = [];
  const refused = new Map<Job, Failure>();
  for (const demand of wanted.sort((a, b) => priceOfAll([a]) - priceOfAll([b]))) {
    const refusal = priceOfAll([demand]) > 0 && limit.refusal(priceOfAll([...admitted, demand]), 'This job');
    if (refusal) refused.set(demand.job, toFailure(refusal));
    else admitted.push(demand);
  }
  return refused;
}

/** A job's new answer, if it has one yet, and the head that it is to replace. */
export interface NewAnswer {
  readonly job: Job;
  readonly outcome?: Outcome;
  readonly head?: Head;
}

/** The limit is last asked before a publication begins, because none may be left half written. */
export function refusePublication(
  next: NewAnswer,
  begun: readonly NewAnswer[],
  { limit }: Budget,
): Failure | undefined {
  if (next.outcome?.state !== 'ready') return undefined;
  const refusal = limit.refusal(sum([...begun, next], leastWrites) * PRICES.dynamoWriteUnit, 'Publishing this answer');
  return refusal && toFailure(refusal);
}

/** An answer has at least as many items to write or delete as its length has changed by. */
function leastWrites({ job, outcome, head }: NewAnswer): number {
  if (outcome?.state !== 'ready' || job.sink !== 'dynamodb') return 0;
  return Math.abs(rowsOf(outcome.answer.result) - (head?.published?.rows ?? 0));
}

/** Work is counted by the share of its tasks that the cache lacks. Where one file in 25 is new, that is a 25th. */
function demands(
  question: Question,
  cache: Cache,
  context: RunContext,
): (job: Job, prepared: Prepared) => Promise<Demand> {
  const loads = new Map<string, Promise<{ share: number; work: Work }>>();
  const loadOf = async ({ survey, keys }: TableRead): Promise<{ share: number; work: Work }> => {
    const columns = [...(question.alsoLoad?.[survey.name] ?? [])];
    const share = await rehearse(cache, (tasks) => question.tables.load(survey, columns, keys, { ...context, tasks }));
    return { share, work: scaled(loadWork(survey, columns.length, keys), share) };
  };
  return async (job, prepared) => {
    const own = await Promise.all(
      prepared.reads.map((read) => {
        const id = digest([read.survey.name, read.keys]);
        return loads.get(id) ?? (loads.set(id, loadOf(read)).get(id) as ReturnType<typeof loadOf>);
      }),
    );
    const share =
      Math.max(0, ...own.map((load) => load.share)) ||
      (await rehearse(cache, (tasks) => answer(job, prepared, question, { ...context, tasks })));
    const plan = await expectedPlan(prepared, question, context);
    const stages = planWork(plan, context.settings, { runsCode: job.kind === 'code' });
    return { job, plan, works: [...own.map(({ work }) => work), ...stages.map((work) => scaled(work, share))] };
  };
}
