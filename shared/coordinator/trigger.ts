import { isHeld } from './hold.ts';
import { acknowledge, acquire, countTrigger, type Lease, readLease, release } from './lease.ts';
import { runIdOf } from './record.ts';
import type { SplitServices } from './services.ts';
import type { Start, Step } from './step.ts';

type Wait = Extract<Step, { next: 'wait' }>;

/** Quiet periods after which a steady stream of uploads gets a run anyway. */
const MOST_WAITS = 30;
/** The same for one long `pintail upload`. It keeps the execution's history well under its 25,000 events. */
const MOST_WAITS_HELD = 1500;

/** Counts the trigger, then tries for the lease. Whoever holds it already will see the count and do the work. */
export async function tryForLease(
  me: string,
  { successorOf, rung: counted }: Start,
  services: SplitServices,
): Promise<Step> {
  const { control, executions, deployment } = services;
  let { owner, served = 0 } = await (counted ? readLease(control) : countTrigger(control));
  if (counted && served >= counted) return { next: 'stop' };
  for (;;) {
    if (owner && owner !== me && owner !== successorOf && (await executions.isRunning(owner))) return { next: 'stop' };
    const lease = await acquire(control, me, owner);
    if (lease) return { next: 'wait', seconds: deployment.quietSeconds, triggers: lease.triggers, waits: 1 };
    ({ owner } = await readLease(control));
  }
}

/** The lease once the bucket has been quiet for a whole wait; until then, another wait. */
export async function awaitQuiet(me: string, wait: Wait, { control }: SplitServices): Promise<Lease | Wait> {
  const held = await isHeld(control);
  const lease = await acknowledge(control, me);
  const waitsAgain = held ? wait.waits < MOST_WAITS_HELD : lease.triggers !== wait.triggers && wait.waits < MOST_WAITS;
  return waitsAgain
    ? { ...wait, seconds: Math.max(wait.seconds, 1), triggers: lease.triggers, waits: wait.waits + 1 }
    : lease;
}

/** Releases the lease or, if a trigger has come since `acknowledged`, leaves it for a new execution to take over. */
export async function releaseOrHandOver(me: string, acknowledged: number, services: SplitServices): Promise<Step> {
  if (!(await release(services.control, me, acknowledged))) await startSuccessor(me, services);
  return { next: 'stop' };
}

export async function startSuccessor(execution: string, { executions }: SplitServices): Promise<void> {
  await executions.start(`after-${runIdOf(execution)}`, { successorOf: execution });
}
