import { Worker } from 'node:worker_threads';
import { sum } from '../../shared/base/collections.ts';
import { Interrupted, JobFailure } from '../../shared/base/errors.ts';
import { MB } from '../../shared/base/sizes.ts';
import type { LoadTask } from '../../shared/input/input-tasks/load-task.ts';
import type { ProbeTask } from '../../shared/input/input-tasks/probe-task.ts';
import type { ScanKeysTask } from '../../shared/input/input-tasks/scan-task.ts';
import type { StoredObject } from '../../shared/store/object-store.ts';
import type { Assignment } from '../../shared/tasks/attempt.ts';
import type { Receipt } from '../../shared/tasks/receipt.ts';
import type { Task } from '../../shared/tasks/task.ts';
import type { LocalSetup } from './local-machine.ts';

/** A thread takes about as long to start as this much text takes to load. */
const TEXT_WORTH_A_THREAD = 8 * MB;

/** Between threads an error loses its class, so one that is meant for the user travels as its message. */
export type Reply = { receipt: Receipt } | { failure: string; permanent: boolean } | { fault: unknown };

/** DuckDB has threads of its own, but tasks that compute in JavaScript would all share one core. */
export function computesInJavaScript(task: Task): boolean {
  const pieces = task.kind === 'load' || task.kind === 'scan-keys' ? (task as LoadTask | ScanKeysTask).pieces : [];
  return task.kind === 'code' || isMuchText(pieces.map(({ source }) => source));
}

/** Whether the task is a first look at files whose loads are likely to follow, on threads. */
export function heraldsLoads(task: Task): boolean {
  return task.kind === 'probe-files' && (task as ProbeTask).objects.some((file) => isMuchText([file]));
}

function isMuchText(files: readonly StoredObject[]): boolean {
  return sum(files, ({ key, size }) => (key.endsWith('.parquet') ? 0 : size)) >= TEXT_WORTH_A_THREAD;
}

/** Does tasks on other threads. It starts one whenever none is idle, so its caller bounds their number. */
export class Threads {
  private readonly idle: Worker[] = [];
  private started = 0;

  constructor(private readonly setup: LocalSetup) {}

  /** Has the first two start now, so that no task waits for them. */
  prepare(): void {
    while (this.started < 2) this.idle.push(this.start());
  }

  async attempt(assignment: Assignment): Promise<Receipt> {
    const thread = this.idle.pop() ?? this.start();
    const reply = await ask(thread, assignment);
    this.idle.push(thread);
    if ('receipt' in reply) return reply.receipt;
    throw 'fault' in reply ? reply.fault : new (reply.permanent ? JobFailure : Interrupted)(reply.failure);
  }

  async close(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((thread) => thread.terminate()));
  }

  private start(): Worker {
    this.started += 1;
    return new Worker(new URL('./thread.js', import.meta.url), { workerData: this.setup });
  }
}

function ask(thread: Worker, assignment: Assignment): Promise<Reply> {
  return new Promise<Reply>((resolve, reject) => {
    const ended = (status: number): void => reject(new Interrupted(`A task ended its thread with status ${status}.`));
    thread.once('error', reject).once('exit', ended);
    thread.once('message', (reply: Reply) => {
      thread.off('error', reject).off('exit', ended);
      resolve(reply);
    });
    thread.postMessage(assignment);
  });
}
