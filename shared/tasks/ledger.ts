import type { Receipt } from './receipt.ts';
import type { Role } from './task.ts';

/** Every task that a run has asked for, by id, in the order it asked. */
export type Ledger = Map<string, LedgerEntry>;

export interface LedgerEntry {
  readonly label: string;
  readonly role: Role;
  /** Whether an earlier run did the task. */
  cached?: boolean;
  receipt?: Receipt;
  failure?: TaskFailure;
  /** Attempts that are known to have failed. */
  failedAttempts?: number;
}

export interface TaskFailure {
  readonly message: string;
  /** Whether the same task would fail again. */
  readonly permanent: boolean;
}
