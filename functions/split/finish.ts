import { recordRun } from '../../shared/control/history.ts';
import { markServed, ring } from '../../shared/control/lease.ts';
import type { Overhead } from '../../shared/cost/work-done.ts';
import { digest } from '../../shared/digest.ts';
import { type Outcome, recordOf, runIdOf, runKeys } from '../../shared/run/record.ts';
import type { Step } from '../../shared/run/step.ts';
import type { Ledger } from '../../shared/tasks/ledger.ts';
import { letGo } from './doorbell.ts';
import type { SplitServices } from './services.ts';
import type { Snapshot } from './snapshot.ts';

interface FinishedWork {
  readonly ledger: Ledger;
  readonly settled: Readonly<Record<string, Outcome | null>>;
  readonly overhead: Overhead;
}

/** Records a run whose jobs are all settled, and gives up its lease. */
export async function finish(snapshot: Snapshot, work: FinishedWork, services: SplitServices): Promise<Step> {
  const { execution, startedAt, publishing } = snapshot;
  const { machine, control, clock, size } = services;
  const { ledger, overhead } = work;
  const id = runIdOf(execution);
  const outcomes = Object.entries(work.settled).flatMap(([job, outcome]) => (outcome ? [[job, outcome] as const] : []));
  const seconds = (clock.now() - startedAt) / 1000;
  const record = recordOf(ledger, Object.fromEntries(outcomes), { seconds, overhead, size });
  const { stats } = record;
  await machine.stores.work.write(runKeys.record(id), JSON.stringify(record));
  if (!publishing) return { next: 'stop' };

  const jobs = Object.keys(work.settled).filter((job) => work.settled[job]?.state !== 'waiting');
  const failures = outcomes.flatMap(([job, outcome]) => (outcome.state === 'failed' ? [{ job, ...outcome }] : []));
  // A read fails when its file changes under it. That is no fault, and the next run is the one that counts.
  const overtaken =
    failures.some(({ cause }) => cause === 'interrupted') &&
    digest(await machine.stores.input.list()) !== digest(snapshot.listing);
  if (jobs.length > 0 || stats.stages.length > 0) {
    const failedJobs = failures.map(({ job }) => job);
    const state = failedJobs.length > 0 ? 'failed' : 'succeeded';
    const run = { id, startedAt: new Date(startedAt).toISOString(), state, jobs, failedJobs, ...stats } as const;
    await recordRun(control, execution, run);
    services.announce(overtaken ? { ...run, failedJobs: [] } : run);
  }
  if (overtaken) await ring(control);
  else await markServed(control, execution, publishing.heard);
  return letGo(execution, publishing.heard, services);
}
