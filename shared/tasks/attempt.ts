import { randomUUID } from 'node:crypto';
import { asInternalError } from '../base/internal-error.ts';
import { explainTaskError } from '../sql/query-error.ts';
import { countingStores } from '../store/counting-store.ts';
import type { Stores } from '../store/object-store.ts';
import { commitReceipt, type Receipt } from './receipt.ts';
import { withScratch } from './scratch.ts';
import type { Resources, Task, TaskContext } from './task.ts';

export type Perform<T extends Task = Task> = (task: T, context: TaskContext) => Promise<unknown>;

export interface Assignment<T extends Task = Task> {
  readonly id: string;
  readonly task: T;
}

/** What tasks run on. */
export interface Machine {
  readonly stores: Stores;
  readonly resources: Resources;
  /** Where scratch folders are made. */
  readonly scratchRoot: string;
}

/** Runs a task once and commits its receipt. Any number of attempts, in any order, leave one outcome. */
export async function attempt<T extends Task>(
  { id, task }: Assignment<T>,
  perform: Perform<T>,
  { stores, resources, scratchRoot }: Machine,
): Promise<Receipt> {
  const startedAt = Date.now();
  const requests = { reads: 0, writes: 0 };
  const meter = { rowsIn: 0, bytesIn: 0, bytesOut: 0 };
  const outputKey = `parts/${id}-${randomUUID().slice(0, 13)}`;
  const result = await withScratch(scratchRoot, (scratch) =>
    perform(task, { stores: countingStores(stores, requests), scratch, outputKey, resources, meter }),
  ).catch((error) => Promise.reject(asInternalError(explainTaskError(error), `doing a ${task.kind} task`)));
  const seconds = (Date.now() - startedAt) / 1000;
  return commitReceipt(stores.work, id, { result, usage: { ...meter, ...requests, startedAt, seconds } });
}
