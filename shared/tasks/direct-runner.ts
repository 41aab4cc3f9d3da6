import pLimit, { type LimitFunction } from 'p-limit';
import { PARALLEL_REQUESTS } from '../store/read.ts';
import { attempt, type Machine, type Perform } from './attempt.ts';
import type { Ledger, LedgerEntry } from './ledger.ts';
import { type Cache, findReceipt, type Receipt, taskId } from './receipt.ts';
import type { ResultOf, Task, TaskRunner } from './task.ts';
import { together } from './together.ts';

/** Does tasks in this process, a few at a time, as they are asked for. */
export class DirectRunner implements TaskRunner {
  readonly ledger: Ledger = new Map();
  private readonly receipts = new Map<string, Promise<Receipt>>();
  private readonly lookups = pLimit(PARALLEL_REQUESTS);
  private readonly workers: LimitFunction;

  constructor(
    private readonly perform: Perform,
    private readonly machine: Machine,
    private readonly cache: Cache,
    workers: number,
  ) {
    this.workers = pLimit(workers);
  }

  async run<T extends Task>(label: string, tasks: readonly T[]): Promise<ResultOf<T>[]> {
    const receipts = await together(
      tasks.map((task) => {
        const id = taskId(task, this.cache);
        const receipt = this.receipts.get(id) ?? this.obtain(id, task, { label, role: task.role });
        this.receipts.set(id, receipt);
        return receipt;
      }),
    );
    return receipts.map((receipt) => receipt.result as ResultOf<T>);
  }

  private async obtain(id: string, task: Task, entry: LedgerEntry): Promise<Receipt> {
    this.ledger.set(id, entry);
    const found = await this.lookups(() => findReceipt(this.cache, id));
    entry.cached = found !== undefined;
    entry.receipt = found ?? (await this.workers(() => attempt({ id, task }, this.perform, this.machine)));
    return entry.receipt;
  }
}
