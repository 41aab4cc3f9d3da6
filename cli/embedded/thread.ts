// The program of each of `Threads`: one task at a time, as a function would do it.
import { parentPort, workerData } from 'node:worker_threads';
import { JobFailure, PintailError } from '../../shared/errors.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { type Assignment, attempt } from '../../shared/tasks/attempt.ts';
import { performAnyTask } from './perform.ts';
import type { Reply, ThreadSetup } from './threads.ts';

const { folders, ...rest }: ThreadSetup = workerData;
const stores = {
  input: new DirectoryStore(folders.input),
  work: new DirectoryStore(folders.work),
  results: new DirectoryStore(folders.results),
};

parentPort?.on('message', async (assignment: Assignment) => {
  const reply: Reply = await attempt(assignment, performAnyTask, { stores, ...rest }).then(
    (receipt) => ({ receipt }),
    (error) =>
      error instanceof PintailError
        ? { failure: error.message, permanent: error instanceof JobFailure }
        : { fault: error },
  );
  parentPort?.postMessage(reply);
});
