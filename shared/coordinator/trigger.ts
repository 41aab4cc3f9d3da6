import { randomUUID } from 'node:crypto';
import { isHeld } from './hold.ts';
import { acknowledge, acquire, countTrigger, type Lease, readLease, release } from './lease.ts';
import { runIdOf } from './record.ts';
import type { SplitServices, TriggerServices } from './services.ts';
import type { Start, Step } from './step.ts';

type Wait = Extract<Step, { next: 'wait' }>;

/** A steady stream of uploads gets a run anyway, once it has been waited for both this often and this long. */
const PATIENCE = { waits: 6, seconds: 30 };
/** For one long `pintail upload`. It leaves most of an execution's 25,000 events of history to the run. */
const MOST_WAITS_HELD = 1000;

/**
 * Counts a trigger that came at the given time, and starts an execution unless a living one holds the lease.
 * The lease is taken in that execution's name first, so that a burst of triggers starts only one.
 */
export async function triggerRun(services: TriggerServices, at = Date.now()): Promise<void> {
  const { control, executions } = services;
  const name = `run-${randomUUID()}`;
  const wait = await takeLease(executions.arnOf(name), await countTrigger(control, at), services);
  if (wait) await executions.start(name, wait);
}

/** The first step of an execution that was started without the lease. */
export async function tryForLease(
  me: string,
  { successorOf, rung: counted }: Start,
  services: SplitServices,
): Promise<Step> {
  const { control, clock } = services;
  const lease = await (counted ? readLease(control) : countTrigger(control, clock.now()));
  if (counted && (lease.served ?? 0) >= counted) return { next: 'stop' };
  return (await takeLease(me, lease, services, successorOf)) ?? { next: 'stop' };
}

/** Nothing if a living execution holds the lease. That one will see the count of triggers, and do the work. */
async function takeLease(
  me: string,
  { owner }: Lease,
  services: TriggerServices,
  predecessor?: string,
): Promise<Wait | undefined> {
  const { control, executions, deployment } = services;
  for (let holder = owner; ; holder = (await readLease(control)).owner) {
    if (holder && holder !== me && holder !== predecessor && (await executions.isRunning(holder))) return undefined;
    const lease = await acquire(control, me, holder);
    if (lease) return { next: 'wait', seconds: deployment.quietSeconds, triggers: lease.triggers, waits: 1 };
  }
}

/** The lease once the bucket has been quiet for a whole wait; until then, another wait. */
export async function awaitQuiet(me: string, wait: Wait, { control }: SplitServices): Promise<Lease | Wait> {
  const held = await isHeld(control);
  const lease = await acknowledge(control, me);
  const seconds = Math.max(wait.seconds, 1);
  const isPatient = wait.waits < Math.max(PATIENCE.waits, PATIENCE.seconds / seconds);
  const waitsAgain = held ? wait.waits < MOST_WAITS_HELD : lease.triggers !== wait.triggers && isPatient;
  return waitsAgain ? { ...wait, seconds, triggers: lease.triggers, waits: wait.waits + 1 } : lease;
}

/** Releases the lease or, if a trigger has come since `acknowledged`, leaves it for a new execution to take over. */
export async function releaseOrHandOver(me: string, acknowledged: number, services: SplitServices): Promise<Step> {
  if (!(await release(services.control, me, acknowledged))) await startSuccessor(me, services);
  return { next: 'stop' };
}

export async function startSuccessor(execution: string, { executions }: SplitServices): Promise<void> {
  await executions.start(`after-${runIdOf(execution)}`, { successorOf: execution });
}
