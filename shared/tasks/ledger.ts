import type { Receipt } from './receipt.ts';
import type { Role, Task } from './task.ts';

/** Every task that a run has asked for, by id, in the order it asked. */
export type Ledger = Map<string, LedgerEntry>;

export interface LedgerEntry {
  readonly label: string;
  readonly role: Role;
  /** Whether an earlier run did the task. */
  cached?: boolean;
  /** Whether the split function does it, rather than sending it out. */
  inPlace?: boolean;
  receipt?: Receipt;
  failure?: TaskFailure;
  /** Attempts that are known to have failed. */
  failedAttempts?: number;
}

/** This few probes are quicker to do at once than to send out in a wave of their own. */
const PROBES_IN_PLACE = 8;

export function suitsInPlace(tasks: readonly Task[]): boolean {
  return tasks[0]?.role === 'probe' && tasks.length <= PROBES_IN_PLACE;
}

export interface TaskFailure {
  readonly message: string;
  /** Whether the same task would fail again. */
  readonly permanent: boolean;
}
