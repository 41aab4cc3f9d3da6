import { changeHead, listHeads } from '../results/head.ts';
import { readJsonIfPresent } from '../store/read.ts';
import type { RunStats } from '../tasks/stats.ts';
import { recordRun } from './history.ts';
import { abandon, countBreakdown, readLease } from './lease.ts';
import { runIdOf, runKeys } from './record.ts';
import type { SplitServices } from './services.ts';
import { startSuccessor } from './trigger.ts';

/** The detail of a Step Functions status-change event. */
export interface EndedExecution {
  readonly executionArn: string;
  readonly status: 'FAILED' | 'TIMED_OUT' | 'ABORTED';
  readonly input?: string | null;
  readonly startDate?: number;
}

/** Restarts in a row. A run that always breaks must not restart itself for ever. */
const MOST_RESTARTS = 3;

/** Follows an execution that did not end well. A broken one is started again; a cancelled one is not. */
export async function cleanUp(ended: EndedExecution, services: SplitServices): Promise<void> {
  const { executionArn: execution, status, input } = ended;
  const { control } = services;
  if (JSON.parse(input ?? '{}')?.request) return;
  const restart = status !== 'ABORTED' && (await countBreakdown(control)) <= MOST_RESTARTS;
  const { owner, acknowledged = 0 } = await readLease(control);
  if (owner === execution) await failRunningJobs(ended, restart, services);
  // The executions that were triggered while it held the lease left their work to it.
  if (restart || (owner === execution && !(await abandon(control, execution, acknowledged))))
    await startSuccessor(execution, services);
}

async function failRunningJobs(ended: EndedExecution, restart: boolean, services: SplitServices): Promise<void> {
  const { executionArn: execution, status, startDate } = ended;
  const { control, machine, clock } = services;
  const cancelled = status === 'ABORTED';
  const reason = cancelled
    ? 'The run was cancelled. The next upload, or "pintail wait", starts another.'
    : `The run ${status === 'FAILED' ? 'broke down' : 'timed out'}. See the execution ${execution}.`;
  const jobs = (await listHeads(control)).filter(({ state }) => state === 'running').map(({ name }) => name);
  for (const job of jobs) {
    await changeHead(control, execution, job, (head) =>
      head.state === 'running' ? { ...head, state: 'failed', reason } : head,
    );
  }
  const id = runIdOf(execution);
  if (!cancelled && !restart)
    services.announce({ id, failedJobs: jobs.length > 0 ? jobs : services.catalog.jobs.map(({ name }) => name) });
  if (!restart) await services.sendEvents(jobs.map((job) => ({ type: 'Job Failed', job, reason })));
  const startedAt = startDate ?? clock.now();
  const progress = await readJsonIfPresent<RunStats>(machine.stores.work, runKeys.progress(id));
  if (!progress || jobs.length === 0) return;
  await recordRun(control, execution, {
    ...progress,
    id,
    startedAt: new Date(startedAt).toISOString(),
    seconds: (clock.now() - startedAt) / 1000,
    state: cancelled ? 'cancelled' : 'failed',
    jobs,
    failedJobs: jobs,
  });
}
