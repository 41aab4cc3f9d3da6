// The program of each of `Threads`: one task at a time, as a function would do it.
import { parentPort, workerData } from 'node:worker_threads';
import { JobFailure, PintailError } from '../../shared/base/errors.ts';
import { performTask } from '../../shared/engine/perform-task.ts';
import { type Assignment, attempt } from '../../shared/tasks/attempt.ts';
import { machineOf } from './local-machine.ts';
import type { Reply } from './threads.ts';

const machine = machineOf(workerData);

parentPort?.on('message', async (assignment: Assignment) => {
  const reply: Reply = await attempt(assignment, performTask, machine).then(
    (receipt) => ({ receipt }),
    (error) =>
      error instanceof PintailError
        ? { failure: error.message, permanent: error instanceof JobFailure }
        : { fault: error },
  );
  parentPort?.postMessage(reply);
});
