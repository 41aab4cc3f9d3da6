import type { PlannedJoin } from '../plan.ts';
import type { Fragment } from './fragment.ts';
import type { JoinKey } from './hashing.ts';

export type Side = 'left' | 'right';
export type Sides = Readonly<Record<Side, Fragment>>;

/** What a join allows. */
export interface Terms {
  readonly keys: readonly JoinKey[];
  /** The sides that may be copied to every task: never one whose unmatched rows are kept, or whose rows are counted. */
  readonly copyable: readonly Side[];
  /** Whether right rows that match no left row's keys can be dropped without changing the result. */
  readonly trimmable?: boolean;
  /** Whether repeats among the right rows can be dropped without changing the result. */
  readonly dedupable?: boolean;
  readonly buckets?: number;
}

/** Two sides, spread so that rows which match are in one task. */
export interface Meeting extends Sides, Omit<PlannedJoin, 'join'> {
  /** The keys on which both are hashed, if they are. */
  readonly hashed?: readonly JoinKey[];
}

export const other = (side: Side): Side => (side === 'left' ? 'right' : 'left');
