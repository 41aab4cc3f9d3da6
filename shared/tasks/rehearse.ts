import pLimit from 'p-limit';
import { PARALLEL_REQUESTS } from '../store/read.ts';
import { type Cache, findReceipt, taskId } from './receipt.ts';
import type { ResultOf, Task, TaskRunner } from './task.ts';
import { Suspended } from './together.ts';

/**
 * Plays planning code against the cache, doing no task. Gives the share of tasks that were
 * lacking where it had to stop, which is 0 if it reached its end.
 */
export async function rehearse(cache: Cache, plan: (tasks: TaskRunner) => Promise<unknown>): Promise<number> {
  const requests = pLimit(PARALLEL_REQUESTS);
  let [asked, lacking] = [0, 0];
  const runner: TaskRunner = {
    async run<T extends Task>(_label: string, tasks: readonly T[]) {
      const receipts = await requests.map(tasks, (task) => findReceipt(cache, taskId(task, cache)));
      if (receipts.every(Boolean)) return receipts.map((receipt) => receipt?.result as ResultOf<T>);
      asked += tasks.length;
      lacking += receipts.filter((receipt) => !receipt).length;
      throw new Suspended();
    },
  };
  return plan(runner).then(
    () => 0,
    (error) => (error instanceof Suspended ? lacking / asked : Promise.reject(error)),
  );
}
