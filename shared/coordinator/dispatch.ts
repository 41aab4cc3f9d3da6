import { groupBy } from '../base/collections.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { writeEndToEnd } from '../store/pointer.ts';
import type { Role } from '../tasks/task.ts';
import { type Manifest, type TaskRef, WORKERS, type Worker } from './step.ts';
import type { WantedTask } from './wave-runner.ts';

const WORKER_OF: Record<Role, Worker> = {
  probe: 'map',
  load: 'map',
  map: 'map',
  shuffle: 'shuffle',
  reduce: 'reduce',
  sink: 'sink',
};

/** Stores a wave's tasks as one object, and for each function a manifest of small references into it. */
export async function dispatch(
  work: ObjectStore,
  { run, folder }: { run: string; folder: string },
  tasks: readonly WantedTask[],
): Promise<Record<Worker, Manifest>> {
  const pointers = await writeEndToEnd(
    work,
    `${folder}tasks`,
    tasks.map(({ id, task }) => ({ id, task })),
  );
  const byWorker = groupBy(tasks.entries(), ([, { task }]) => WORKER_OF[task.role]);
  const manifests = WORKERS.map(async (worker) => {
    const own = (byWorker.get(worker) ?? []).map(
      ([index, { label }]) => ({ run, label, ...pointers[index] }) as TaskRef,
    );
    const key = `${folder}${worker}.json`;
    if (own.length > 0) await work.write(key, JSON.stringify(own));
    return [worker, { count: own.length, key }];
  });
  return Object.fromEntries(await Promise.all(manifests));
}
