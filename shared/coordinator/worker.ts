import { randomUUID } from 'node:crypto';
import { JobFailure, PintailError, Superseded } from '../base/errors.ts';
import { ObjectChanged } from '../store/object-store.ts';
import { follow } from '../store/pointer.ts';
import { type Assignment, attempt, type Machine, type Perform } from '../tasks/attempt.ts';
import type { TaskFailure } from '../tasks/ledger.ts';
import type { Task } from '../tasks/task.ts';
import { logger } from './logger.ts';
import { runKeys } from './record.ts';
import type { TaskRef } from './step.ts';

/** Does the task that a reference points to. It throws only when another attempt could help, since a throw brings one. */
export async function work<T extends Task>(ref: TaskRef, perform: Perform<T>, machine: Machine): Promise<void> {
  const assignment = await follow<Assignment<T>>(machine.stores.work, ref);
  const [job] = ref.label.split(': ');
  const about = { run: ref.run, job, stage: ref.label, task: assignment.id };
  try {
    const { usage } = await attempt(assignment, perform, machine);
    logger.info('Task done', { ...about, ...usage });
  } catch (error) {
    logger.error('Task failed', { ...about, error: error as Error });
    const failure: TaskFailure = {
      message: error instanceof PintailError ? error.message : String(error),
      permanent: error instanceof JobFailure,
    };
    const key = `${runKeys.failures(ref.run)}${assignment.id}/${randomUUID()}`;
    await machine.stores.work.write(key, JSON.stringify(failure));
    if (!(failure.permanent || error instanceof ObjectChanged || error instanceof Superseded)) throw error;
  }
}
