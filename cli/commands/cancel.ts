import { setTimeout as sleep } from 'node:timers/promises';
import { acknowledge, readLease } from '../../shared/coordinator/lease.ts';
import type { StackOptions } from '../options.ts';
import { POLL_MS } from '../progress.ts';
import { connect } from '../stack.ts';

/** How long to wait for the stack to clean up, so that `status` is right afterwards. */
const CLEAN_UP_MS = 15_000;

export async function cancel(options: StackOptions): Promise<void> {
  const stack = await connect(options);
  const [{ owner }, executions] = await Promise.all([readLease(stack.control), stack.executions()]);
  if (!owner || !(await executions.isRunning(owner))) {
    console.error('No run is under way.');
    return;
  }
  // A trigger that the run has not acknowledged would start another at once.
  await acknowledge(stack.control, owner);
  await executions.stop(owner);
  const deadline = Date.now() + CLEAN_UP_MS;
  while (Date.now() < deadline && (await readLease(stack.control)).owner === owner) await sleep(POLL_MS);
  console.error('The run is cancelled. The next upload, or "pintail wait", starts another.');
}
