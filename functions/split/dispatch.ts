import { groupBy } from '../../shared/collections.ts';
import { type Manifest, type Ticket, WORKERS, type Worker } from '../../shared/run/step.ts';
import type { ObjectStore } from '../../shared/store/object-store.ts';
import { writeEndToEnd } from '../../shared/store/pointer.ts';
import type { Role } from '../../shared/tasks/task.ts';
import type { WantedTask } from './wave-runner.ts';

const WORKER_OF: Record<Role, Worker> = {
  probe: 'map',
  load: 'map',
  map: 'map',
  shuffle: 'shuffle',
  reduce: 'reduce',
  sink: 'sink',
};

/** Stores a wave's tasks as one object, and for each function a manifest of small tickets that point into it. */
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
  const tickets = groupBy(tasks.entries(), ([, { task }]) => WORKER_OF[task.role]);
  const manifests = WORKERS.map(async (worker) => {
    const own = (tickets.get(worker) ?? []).map(([index, { label }]) => ({ run, label, ...pointers[index] }) as Ticket);
    const key = `${folder}${worker}.json`;
    if (own.length > 0) await work.write(key, JSON.stringify(own));
    return [worker, { count: own.length, key }];
  });
  return Object.fromEntries(await Promise.all(manifests));
}
