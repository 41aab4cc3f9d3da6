import { isHeld } from '../../shared/control/hold.ts';
import { acquire, hear, type Lease, readLease, release, ring } from '../../shared/control/lease.ts';
import { runIdOf } from '../../shared/run/record.ts';
import type { Start, Step } from '../../shared/run/step.ts';
import type { SplitServices } from './services.ts';

type Wait = Extract<Step, { next: 'wait' }>;

/** Quiet periods after which a steady stream of uploads gets a run anyway. */
const MOST_WAITS = 30;
/** The same for one long `pintail upload`. It keeps the execution's history well under its 25,000 events. */
const MOST_WAITS_HELD = 1500;

/** Counts the ring, then tries for the lease. Whoever holds it already will see the count and do the work. */
export async function answerDoor(me: string, { successorOf, rung }: Start, services: SplitServices): Promise<Step> {
  const { control, executions, deployment } = services;
  let { owner, served = 0 } = await (rung ? readLease(control) : ring(control));
  if (rung && served >= rung) return { next: 'stop' };
  for (;;) {
    if (owner && owner !== me && owner !== successorOf && (await executions.isRunning(owner))) return { next: 'stop' };
    const lease = await acquire(control, me, owner);
    if (lease) return { next: 'wait', seconds: deployment.quietSeconds, rings: lease.rings, waits: 1 };
    ({ owner } = await readLease(control));
  }
}

/** The lease once the bucket has been quiet for a whole wait; until then, another wait. */
export async function awaitQuiet(me: string, wait: Wait, { control }: SplitServices): Promise<Lease | Wait> {
  const held = await isHeld(control);
  const lease = await hear(control, me);
  const patient = held ? wait.waits < MOST_WAITS_HELD : lease.rings !== wait.rings && wait.waits < MOST_WAITS;
  return patient ? { ...wait, seconds: Math.max(wait.seconds, 1), rings: lease.rings, waits: wait.waits + 1 } : lease;
}

/** Releases the lease or, if the bell has rung since `heard`, leaves it for a new execution to take over. */
export async function letGo(me: string, heard: number, services: SplitServices): Promise<Step> {
  if (!(await release(services.control, me, heard))) await startSuccessor(me, services);
  return { next: 'stop' };
}

export async function startSuccessor(execution: string, { executions }: SplitServices): Promise<void> {
  await executions.start(`after-${runIdOf(execution)}`, { successorOf: execution });
}
