import { join } from 'node:path';
import { split } from '../../functions/split/split.ts';
import { systemClock } from '../../shared/base/clock.ts';
import { DEFAULT_SETTINGS } from '../../shared/base/settings.ts';
import { GB } from '../../shared/base/sizes.ts';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { type Request, type RunRecord, runIdOf, runKeys } from '../../shared/coordinator/record.ts';
import type { SplitServices } from '../../shared/coordinator/services.ts';
import { type SplitRequest, type TaskRef, WORKERS } from '../../shared/coordinator/step.ts';
import { assignmentsAt } from '../../shared/coordinator/worker.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import type { ObjectStore, ReadOptions } from '../../shared/store/object-store.ts';
import { readJson } from '../../shared/store/read.ts';
import type { Assignment, Machine, Perform } from '../../shared/tasks/attempt.ts';
import { DEFAULT_FUNCTION } from '../../shared/tasks/cost/bill.ts';
import { commitReceipt } from '../../shared/tasks/receipt.ts';
import { pretender } from './pretend.ts';

/** One job combines in the mappers, and one shuffles every row. */
const JOBS = {
  totals: 'SELECT shop, item, sum(amount) AS amount FROM sales GROUP BY ALL',
  modes: 'SELECT shop, day, mode(amount) AS amount FROM sales GROUP BY ALL',
};
/** As on AWS, except that every task goes to a Distributed Map, since the workers here only pretend. */
const DEPLOYMENT = {
  settings: DEFAULT_SETTINGS,
  retentionDays: 45,
  maxWaveTasks: 5000,
  concurrency: 200,
  sinkConcurrency: 8,
  smallRunSeconds: 0,
  maxInlineMap: 0,
};
const EXECUTION = 'simulated';

export interface Turn {
  readonly seconds: number;
  /** What the state machine passes on. */
  readonly stepBytes: number;
  readonly largestRefBytes: number;
  readonly largestMap: number;
}

export interface Simulation {
  /** Of the split function. */
  readonly turns: readonly Turn[];
  readonly record: RunRecord;
  readonly largestObjectBytes: number;
}

/** Takes the real split function through a run over so many files of 1.5 MB, in an empty folder. */
export async function simulateRun(
  files: number,
  folder: string,
  { input = listingOf(files), perform = pretender() } = {},
): Promise<Simulation> {
  const work = new DirectoryStore(join(folder, 'work'));
  const stores = { input, work, results: work };
  const machine = { stores, resources: { memoryBytes: GB }, scratchRoot: join(folder, 'scratch') };
  const services = {
    machine,
    deployment: DEPLOYMENT,
    catalog: { jobs: [], tables: {} },
    size: DEFAULT_FUNCTION,
    clock: systemClock,
    accountConcurrency: async () => Infinity,
  };
  const jobs = Object.entries(JOBS).map(([name, sql]) => sqlJob(sql, name, name));
  await work.write(
    'request',
    JSON.stringify({ catalog: { jobs, tables: {} }, settings: {}, cache: true } satisfies Request),
  );

  const doTask = worker(machine, perform);
  const turns: Turn[] = [];
  for (let state: SplitRequest['state'] = { request: 'request' }; state.next !== 'stop'; ) {
    const began = performance.now();
    // A one-off run takes no lease, so it needs none of the other services.
    state = await split({ execution: EXECUTION, state }, services as unknown as SplitServices);
    const seconds = (performance.now() - began) / 1000;
    const { tasks } = state.next === 'work' ? state : {};
    const manifests = WORKERS.flatMap((name) => (tasks?.[name].count ? [tasks[name]] : []));
    const refs = (await Promise.all(manifests.map(({ key }) => readJson<TaskRef[]>(work, key)))).flat();
    for (const ref of refs) for (const assignment of await assignmentsAt(work, ref)) await doTask(assignment);
    turns.push({
      seconds,
      stepBytes: JSON.stringify(state).length,
      largestRefBytes: Math.max(0, ...refs.map((ref) => JSON.stringify(ref).length)),
      largestMap: Math.max(0, ...manifests.map(({ count }) => count)),
    });
  }
  const record = await readJson<RunRecord>(work, runKeys.record(runIdOf(EXECUTION)));
  return { turns, record, largestObjectBytes: Math.max(...(await work.list('runs/')).map(({ size }) => size)) };
}

function worker(
  { stores, resources, scratchRoot }: Machine,
  perform: Perform,
): (assignment: Assignment) => Promise<void> {
  return async ({ id, task }) => {
    const meter = { rowsIn: 0, bytesIn: 0, bytesOut: 0 };
    const result = await perform(task, {
      stores,
      resources,
      meter,
      scratch: join(scratchRoot, '..'),
      outputKey: `parts/${id}`,
    });
    await commitReceipt(stores.work, id, {
      result,
      usage: { ...meter, startedAt: Date.now(), seconds: 1, reads: 0, writes: 0 },
    });
  };
}

/** A bucket in which every file has the same rows. */
function listingOf(files: number): ObjectStore {
  const row = (at: number): string =>
    `${at},2026-01-${10 + (at % 20)},shop ${at % 300},item ${at % 977},${at % 7},${at % 5000}.25,card,till ${at % 9},,true\n`;
  const header = 'id,day,shop,item,quantity,amount,payment,till,note,settled\n';
  const body = Buffer.from(header + Array.from({ length: 25_000 }, (_, at) => row(at)).join(''));
  const store: Pick<ObjectStore, 'list' | 'stream'> = {
    list: async () =>
      Array.from({ length: files }, (_, at) => {
        const name = String(at).padStart(32, '0');
        return { key: `sales/exports/tills-${name}.csv`, size: body.length, etag: `"${name}"` };
      }),
    async *stream(_key: string, { range }: ReadOptions = {}) {
      yield body.subarray(range?.start, range?.end);
    },
  };
  return { ...store, remove: async () => {} } as unknown as ObjectStore;
}
