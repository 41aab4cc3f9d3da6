import { sum } from '../base/collections.ts';
import type { Job } from '../catalog/job.ts';
import type { Budget } from '../engine/budget.ts';
import { type Failure, type Outcome, toFailure } from '../engine/outcome.ts';
import { rowsOf } from '../exchange/dataset.ts';
import { Publisher, type StaleJob } from '../publish/publisher.ts';
import { PRICES } from '../tasks/cost/prices.ts';
import type { Journal } from '../tasks/journal.ts';
import type { RunContext } from '../tasks/task.ts';
import { runIdOf } from './record.ts';
import type { SplitServices } from './services.ts';
import type { Snapshot } from './snapshot.ts';

/** Whether a publication may begin, and the fewest items that it then has to write or delete. */
interface Admission {
  readonly writes: number;
  readonly refusal?: Failure;
}

/** A run's publications: each job's is made once, and within the run's spending limit. */
export class Publications {
  private readonly stale: ReadonlyMap<string, StaleJob>;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly run: { readonly journal: Journal; readonly budget?: Budget },
    private readonly services: SplitServices,
    private readonly context: RunContext,
  ) {
    this.stale = new Map(snapshot.publishing?.stale.map((job) => [job.head.name, job]));
  }

  get removedJobs(): string[] {
    return [...this.stale].filter(([, { fingerprint }]) => !fingerprint).map(([name]) => name);
  }

  publish(job: Job, outcome: Outcome): Promise<Outcome> {
    const { journal } = this.run;
    const step = `admit ${job.name}`;
    const { refusal } = journal.get<Admission>(step) ?? journal.set(step, this.admit(job, outcome));
    return journal.once(`publish ${job.name}`, () => this.publisherOf(job.name).settle(job, refusal ?? outcome));
  }

  /** Null once the job is gone, or else why it is not. */
  remove(name: string): Promise<Outcome | null> {
    return this.run.journal.once(`publish ${name}`, async () => (await this.publisherOf(name).remove()) ?? null);
  }

  /** Checks the spending limit for the last time: a publication that has begun is never stopped half written. */
  private admit({ name, sink }: Job, outcome: Outcome): Admission {
    const { journal, budget } = this.run;
    if (!budget || outcome.state !== 'ready') return { writes: 0 };
    const before = this.stale.get(name)?.head.published?.rows ?? 0;
    const writes = sink === 'dynamodb' ? Math.abs(rowsOf(outcome.answer.result) - before) : 0;
    const unfinished = [...this.stale.keys()].filter((job) => !journal.has(`publish ${job}`));
    const promised = sum(unfinished, (job) => journal.get<Admission>(`admit ${job}`)?.writes ?? 0);
    const refusal = budget.limit.refusal((promised + writes) * PRICES.dynamoWriteUnit, 'Publishing this answer');
    return refusal ? { writes: 0, refusal: toFailure(refusal) } : { writes };
  }

  private publisherOf(name: string): Publisher {
    const { execution: owner, startedAt } = this.snapshot;
    const { control, deployment } = this.services;
    const run = {
      owner,
      version: runIdOf(owner),
      startedAt,
      control,
      maxItems: deployment.maxItems,
      inOneTask: deployment.smallRunSeconds > 0,
    };
    // A publication under way keeps its tasks when the run's other work is cut smaller.
    return new Publisher(this.stale.get(name) as StaleJob, run, { ...this.context, settings: this.snapshot.settings });
  }
}
