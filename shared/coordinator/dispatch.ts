import { groupBy, pack } from '../base/collections.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { type Pointer, writeEndToEnd } from '../store/pointer.ts';
import { INLINE_MAP_ITEMS, type Sending, tasksPerInvocation, waveTransitions } from '../tasks/cost/invocations.ts';
import type { Role } from '../tasks/task.ts';
import { type Dispatch, type SplitRequest, type TaskRef, WORKERS, type Worker } from './step.ts';
import type { WantedTask } from './wave-runner.ts';

const WORKER_OF: Record<Role, Worker> = {
  probe: 'map',
  load: 'map',
  map: 'map',
  shuffle: 'shuffle',
  reduce: 'reduce',
  sink: 'sink',
};

export interface Wave {
  readonly run: string;
  readonly folder: string;
  readonly tasks: readonly WantedTask[];
  /** The ids of the tasks that each need an invocation of their own. */
  readonly alone: ReadonlySet<string>;
}

export interface Capacity extends Pick<SplitRequest, 'functions'> {
  readonly concurrency: number;
  readonly sinkConcurrency: number;
  readonly maxInlineMap: number;
}

export interface SentWave extends Sending {
  readonly step: Dispatch;
  /** The ids of the tasks that share an invocation. */
  readonly batched: readonly string[];
}

interface Batch {
  readonly worker: Worker;
  readonly tasks: readonly WantedTask[];
}

/** Stores a wave's tasks as one object, and shares them among invocations that each get a range of it. */
export async function dispatch(work: ObjectStore, wave: Wave, capacity: Capacity): Promise<SentWave> {
  const { functions, concurrency, maxInlineMap } = capacity;
  const batches = batchesOf(wave, capacity);
  const refs = await store(work, wave, batches);
  const ofWorker = (worker: Worker): TaskRef[] => refs.filter((_, at) => batches[at]?.worker === worker);
  const batched = batches.flatMap(({ tasks }) => (tasks.length > 1 ? tasks.map(({ id }) => id) : []));
  const sent = { batched, invocations: refs.length };

  if (functions && refs.length <= maxInlineMap && ofWorker('sink').length <= capacity.sinkConcurrency) {
    const invocations = batches.map(({ worker }, at) => ({
      function: functions[worker],
      payload: refs[at] as TaskRef,
    }));
    const step = { next: 'inline', concurrency: Math.min(concurrency, INLINE_MAP_ITEMS), invocations } as const;
    return { ...sent, step, transitions: waveTransitions(refs.length, 'inline') };
  }
  const manifests = WORKERS.map(async (worker) => {
    const [own, key] = [ofWorker(worker), `${wave.folder}${worker}.json`];
    if (own.length > 0) await work.write(key, JSON.stringify(own));
    return [worker, { count: own.length, key, concurrency: concurrencyOf(worker, capacity) }];
  });
  const maps = new Set(batches.map(({ worker }) => worker)).size;
  return {
    ...sent,
    step: { next: 'work', tasks: Object.fromEntries(await Promise.all(manifests)) },
    transitions: waveTransitions(refs.length, { maps }),
  };
}

function concurrencyOf(worker: Worker, { concurrency, sinkConcurrency }: Capacity): number {
  return worker === 'sink' ? Math.min(concurrency, sinkConcurrency) : concurrency;
}

function batchesOf({ tasks, alone }: Wave, capacity: Capacity): Batch[] {
  return [...groupBy(tasks, ({ task }) => WORKER_OF[task.role])].flatMap(([worker, own]) => {
    const size = tasksPerInvocation(own.length, concurrencyOf(worker, capacity));
    return pack(own, size, ({ id }) => (alone.has(id) ? size : 1)).map((batch) => ({ worker, tasks: batch }));
  });
}

async function store(work: ObjectStore, { run, folder }: Wave, batches: readonly Batch[]): Promise<TaskRef[]> {
  const key = `${folder}tasks`;
  const pointers = await writeEndToEnd(
    work,
    key,
    batches.flatMap(({ tasks }) => tasks),
  );
  let taken = 0;
  return batches.map(({ tasks }) => {
    const { start } = (pointers[taken] as Pointer).range;
    taken += tasks.length;
    const { end } = (pointers[taken - 1] as Pointer).range;
    return { run, label: tasks[0]?.label ?? '', key, range: { start, end } };
  });
}
