import pLimit from 'p-limit';
import { groupBy } from '../base/collections.ts';
import { Interrupted, JobFailure } from '../base/errors.ts';
import { performTask } from '../engine/perform-task.ts';
import { PARALLEL_REQUESTS, readJson } from '../store/read.ts';
import { type Assignment, attempt, type Machine } from '../tasks/attempt.ts';
import type { SpendingLimit } from '../tasks/cost/spending-limit.ts';
import { type Ledger, type LedgerEntry, suitsInPlace, type TaskFailure } from '../tasks/ledger.ts';
import { type Cache, findReceipt, taskId } from '../tasks/receipt.ts';
import type { ResultOf, Task, TaskRunner } from '../tasks/task.ts';
import { Suspended } from '../tasks/together.ts';
import { runKeys } from './record.ts';

export interface WantedTask extends Assignment {
  readonly label: string;
}

const NO_WORD: TaskFailure = {
  message:
    'A task ended without a word on every try: its function timed out, ran out of memory or stayed throttled. Lower the split size or give the functions more memory; their logs say which.',
  permanent: false,
};

/** Answers from receipts, and collects the tasks that have none for the next wave. */
export class WaveRunner implements TaskRunner {
  readonly wanted = new Map<string, WantedTask>();
  /** An error in reaching the store is the run's, and must not be taken for a job's. */
  fault: unknown;
  limit: SpendingLimit | undefined;
  private readonly lookups = new Map<string, Promise<void>>();
  private readonly requests = pLimit(PARALLEL_REQUESTS);
  private readonly inPlace = pLimit(2);

  constructor(
    readonly ledger: Ledger,
    private readonly cache: Cache,
    private readonly machine: Machine,
  ) {}

  /** Settles every task of the last wave. No map state's word is taken: a task without a receipt has failed. */
  async collect(run: string): Promise<void> {
    const sent = [...this.ledger].filter(([, entry]) => !entry.receipt && !entry.failure);
    if (sent.length === 0) return;
    const { store } = this.cache;
    const notes = groupBy(await store.list(runKeys.failures(run)), ({ key }) => key.split('/').at(-2));
    await this.requests.map(sent, async ([id, entry]) => {
      const own = notes.get(id) ?? [];
      entry.failedAttempts = own.length;
      entry.receipt = await findReceipt(this.cache, id);
      if (entry.receipt) return;
      const failures = await Promise.all(own.map(({ key }) => readJson<TaskFailure>(store, key)));
      entry.failure = failures.find(({ permanent }) => permanent) ?? failures[0] ?? NO_WORD;
    });
  }

  async run<T extends Task>(label: string, tasks: readonly T[]): Promise<ResultOf<T>[]> {
    const entries = await Promise.all(
      tasks.map(async (task) => {
        const id = taskId(task, this.cache);
        if (!this.ledger.has(id) && !this.lookups.has(id))
          this.lookups.set(id, this.lookUp({ id, task, label }, suitsInPlace(tasks)));
        await this.lookups.get(id);
        return this.ledger.get(id);
      }),
    );
    const failure = entries.find((entry) => entry?.failure)?.failure;
    if (failure)
      throw failure.permanent ? new JobFailure(failure.message) : new Interrupted(`${label}: ${failure.message}`);
    const lacking = tasks.find((_, at) => !entries[at]?.receipt);
    if (lacking) throw this.limit?.stoppage(lacking) ?? new Suspended();
    return entries.map((entry) => entry?.receipt?.result as ResultOf<T>);
  }

  private async lookUp(wanted: WantedTask, inPlace: boolean): Promise<void> {
    const { id, task, label } = wanted;
    const entry: LedgerEntry = { label, role: task.role };
    try {
      // A sink task belongs to one run, so it is never cached.
      entry.receipt = task.role === 'sink' ? undefined : await this.requests(() => findReceipt(this.cache, id));
    } catch (error) {
      this.fault = error;
      return;
    }
    entry.cached = entry.receipt !== undefined;
    if (!entry.receipt && inPlace) {
      entry.inPlace = true;
      // One that fails here is sent out, where failures are retried and recorded.
      entry.receipt = await this.inPlace(() => attempt({ id, task }, performTask, this.machine)).catch(() => undefined);
    }
    if (entry.receipt) this.ledger.set(id, entry);
    else if (!this.limit?.stoppage(task)) this.wanted.set(id, wanted);
  }
}
