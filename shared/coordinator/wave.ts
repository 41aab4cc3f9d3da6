import { randomUUID } from 'node:crypto';
import { sum } from '../base/collections.ts';
import { countingStores } from '../store/counting-store.ts';
import { readJson } from '../store/read.ts';
import { priceOf } from '../tasks/cost/bill.ts';
import { isExempt, SpendingLimit } from '../tasks/cost/spending-limit.ts';
import { type Overhead, workDone } from '../tasks/cost/work-done.ts';
import { Journal, type JournalEntries } from '../tasks/journal.ts';
import type { Ledger, LedgerEntry } from '../tasks/ledger.ts';
import { runStats } from '../tasks/stats.ts';
import { Suspended } from '../tasks/together.ts';
import { dispatch } from './dispatch.ts';
import { finish } from './finish.ts';
import { runIdOf, runKeys } from './record.ts';
import { runJobs } from './run-jobs.ts';
import type { SplitServices } from './services.ts';
import type { Snapshot } from './snapshot.ts';
import type { Step } from './step.ts';
import { WaveRunner } from './wave-runner.ts';

/** What one wave leaves for the next. Each is written once, under a key of its own, so a repeated wave is harmless. */
interface Checkpoint {
  /** The snapshot's key. */
  readonly snapshot: string;
  readonly ledger: readonly (readonly [string, LedgerEntry])[];
  readonly overhead: Overhead;
  readonly journal: JournalEntries;
}

/** In a wave that a spending limit cuts short. */
const FEWEST_TASKS = 8;
/** Taken for a task's time until some have been measured. */
const FIRST_GUESS_SECONDS = 5;
const DAY_MS = 24 * 60 * 60 * 1000;
/** A cached part must outlive the run that finds it. */
const CACHE_MARGIN_DAYS = 2;

export async function firstWave(snapshot: Snapshot, services: SplitServices): Promise<Step> {
  const key = `${runKeys.folder(runIdOf(snapshot.execution))}${randomUUID()}.json`;
  await services.machine.stores.work.write(key, JSON.stringify(snapshot));
  const overhead = { waves: 0, seconds: 0, reads: 0, writes: 2 + Math.floor(snapshot.listing.length / 1000) };
  return advance(snapshot, { snapshot: key, ledger: [], overhead, journal: [] }, services);
}

export async function nextWave(key: string, services: SplitServices): Promise<Step> {
  const { work } = services.machine.stores;
  const checkpoint = await readJson<Checkpoint>(work, key);
  return advance(await readJson<Snapshot>(work, checkpoint.snapshot), checkpoint, services);
}

/** Plans the run as far as its receipts allow, and sends out the tasks that it then waits for. */
async function advance(snapshot: Snapshot, checkpoint: Checkpoint, services: SplitServices): Promise<Step> {
  const { deployment, machine, clock, size } = services;
  const began = clock.now();
  const run = runIdOf(snapshot.execution);
  const requests = { reads: checkpoint.overhead.reads + 2, writes: checkpoint.overhead.writes + 2 };
  const stores = countingStores(machine.stores, requests);
  const freshSince = snapshot.startedAt - (deployment.retentionDays - CACHE_MARGIN_DAYS) * DAY_MS;
  const ledger: Ledger = new Map(checkpoint.ledger);
  const cache = { store: stores.work, freshSince, salt: snapshot.cache ? undefined : run };
  const tasks = new WaveRunner(ledger, cache, machine);
  await tasks.collect(run);
  const spent = priceOf(workDone(ledger, checkpoint.overhead), size);
  const maxDollars = Math.min(deployment.maxDollars ?? Infinity, snapshot.maxDollars ?? Infinity);
  tasks.limit = maxDollars < Infinity ? new SpendingLimit(maxDollars, () => spent) : undefined;

  const journal = new Journal(checkpoint.journal);
  const budget = tasks.limit && { limit: tasks.limit, cache, size };
  const context = { tasks, stores, settings: snapshot.settings };
  const outcomes = await runJobs(snapshot, { journal, budget }, services, context).catch((error) =>
    error instanceof Suspended ? undefined : Promise.reject(error),
  );
  if (tasks.fault) throw tasks.fault;
  const overhead = (): Overhead => {
    const { waves, seconds } = checkpoint.overhead;
    return { ...requests, waves: waves + 1, seconds: seconds + (clock.now() - began) / 1000 };
  };
  if (outcomes) return finish(snapshot, { ledger, outcomes, overhead: overhead() }, services);

  // The bill is read between waves, so a wave holds no more tasks than the money left is likely to pay for.
  const affordable = Math.max(
    FEWEST_TASKS,
    (maxDollars - spent) / priceOf([{ tasks: 1, seconds: meanSeconds(ledger) }], size),
  );
  const wave = [...tasks.wanted.values()]
    .filter(({ task }, at) => at < affordable || isExempt(task))
    .slice(0, deployment.maxWaveTasks);
  if (wave.length === 0) throw new Error('The run is waiting for no task.');
  for (const { id, label, task } of wave) ledger.set(id, { label, role: task.role });
  const folder = `${runKeys.folder(run)}${checkpoint.overhead.waves + 1}-${randomUUID()}/`;
  const manifests = await dispatch(stores.work, { run, folder }, wave);
  const next: Checkpoint = {
    snapshot: checkpoint.snapshot,
    ledger: [...ledger],
    overhead: overhead(),
    journal: journal.entries,
  };
  const seconds = (clock.now() - snapshot.startedAt) / 1000;
  const progress = runStats(ledger, { seconds, gathers: [], overhead: next.overhead, size });
  await Promise.all([
    stores.work.write(`${folder}checkpoint.json`, JSON.stringify(next)),
    stores.work.write(runKeys.progress(run), JSON.stringify(progress)),
  ]);
  return { next: 'work', checkpoint: `${folder}checkpoint.json`, tasks: manifests };
}

function meanSeconds(ledger: Ledger): number {
  const seconds = [...ledger.values()].flatMap(
    ({ role, receipt }) => (role !== 'probe' && receipt?.usage.seconds) || [],
  );
  return seconds.length > 0 ? sum(seconds, (each) => each) / seconds.length : FIRST_GUESS_SECONDS;
}
