import type { Head } from '../results/head.ts';
import type { Lease } from './lease.ts';
import type { Snapshot } from './snapshot.ts';

/** When the oldest change that a job's answer may lack was noticed. Nothing if the answer is current. */
export function staleSince({ state, published, staleSince }: Head, lease: Pick<Lease, 'since'>): number | undefined {
  // A job that waits behind a failed one keeps its old answer.
  const isBehind = state === 'running' || state === 'failed' || (state === 'waiting' && published);
  return (isBehind ? staleSince : undefined) ?? lease.since;
}

/** The age of the oldest change that a run is to publish. */
export function secondsBehind({ publishing, startedAt }: Snapshot, now: number): number {
  const times = (publishing?.stale ?? []).map(({ head }) => head.staleSince ?? startedAt);
  return (now - Math.min(startedAt, ...times)) / 1000;
}
