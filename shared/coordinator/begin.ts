import { changeHead } from '../results/head.ts';
import { staleSince } from './lag.ts';
import { type Lease, markServed } from './lease.ts';
import { takeUpRepairs } from './repairs.ts';
import type { SplitServices } from './services.ts';
import { type Snapshot, snapshotChanges } from './snapshot.ts';

/** Finds the stale jobs and marks them as running. Nothing if every answer is current. */
export async function begin(execution: string, lease: Lease, services: SplitServices): Promise<Snapshot | undefined> {
  const { control, clock } = services;
  await takeUpRepairs(control, execution, clock.now());
  const snapshot = await snapshotChanges(execution, lease.triggers, services);
  const { publishing, startedAt } = snapshot;
  if (!publishing?.stale.length) {
    await markServed(control, execution, lease.triggers, startedAt);
    return undefined;
  }
  const stale = publishing.stale.map((job) => ({
    ...job,
    head: { ...job.head, staleSince: staleSince(job.head, lease) ?? startedAt },
  }));
  for (const { head, isWaiting } of stale) {
    if (isWaiting) continue;
    await changeHead(control, execution, head.name, (before) => {
      // A repeat of this step that runs late must not undo what the run has since done.
      if (before.revision !== head.revision) return before;
      return { ...before, state: 'running', reason: undefined, fingerprint: undefined, staleSince: head.staleSince };
    });
  }
  return { ...snapshot, publishing: { ...publishing, stale } };
}
