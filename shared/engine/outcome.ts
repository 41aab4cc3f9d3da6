import { JobFailure, messageOf, Superseded, UsageError } from '../base/errors.ts';
import { asInternalError } from '../base/internal-error.ts';
import type { ResultShape } from '../catalog/result-shape.ts';
import type { Dataset } from '../exchange/dataset.ts';
import type { Plan } from '../planner/plan.ts';
import { explainTaskError } from '../sql/query-error.ts';
import { Suspended } from '../tasks/together.ts';

/** A job's rows, and what its user should know of them. */
export interface Answer extends ResultShape {
  readonly result: Dataset;
  /** Whether the job asks for an order. */
  readonly ordered: boolean;
  readonly warnings: readonly string[];
  /** Bad rows that tables chose to skip, saved as CSV in the work store. */
  readonly skipped: { readonly rows: number; readonly keys: readonly string[] };
  readonly plan: Plan;
  /** For a job that is often stale for nothing: the same whenever the same tasks gave the same job its rows. */
  readonly identity?: string;
}

export type Outcome = { readonly state: 'ready'; readonly answer: Answer } | Waiting | Failure;

export interface Waiting {
  readonly state: 'waiting';
  readonly reason: string;
  /** Those that have no files yet. */
  readonly tables: readonly string[];
  /** The failed job that it needs. Such a job keeps its last answer, as that one does. */
  readonly blockedBy?: { readonly job: string; readonly cause: Failure['cause']; readonly reason: string };
}

export interface Failure {
  readonly state: 'failed';
  readonly reason: string;
  /** The job itself, its data, or something that the next run may not meet. */
  readonly cause: 'invalid' | 'input' | 'interrupted';
}

export function waitingFor(tables: readonly string[]): Waiting {
  const reason =
    tables.length > 1 ? `The tables ${tables.join(', ')} have no files.` : `The table ${tables[0]} has no files.`;
  return { state: 'waiting', reason, tables };
}

/** What becomes of a job that reads one which has no answer. */
export function waitingBehind(job: string, outcome: Waiting | Failure): Waiting {
  const blockedBy =
    outcome.state === 'failed' ? { job, cause: outcome.cause, reason: outcome.reason } : outcome.blockedBy;
  if (blockedBy)
    return { state: 'waiting', reason: `It waits for the job ${blockedBy.job}, which failed.`, tables: [], blockedBy };
  const { tables } = outcome as Waiting;
  return { state: 'waiting', reason: `It waits for the job ${job}. ${waitingFor(tables).reason}`, tables };
}

/** An error in one job fails that job alone. Those that stop the whole run are thrown again. */
export function toFailure(thrown: unknown): Failure {
  if (thrown instanceof Suspended || thrown instanceof Superseded) throw thrown;
  const error = asInternalError(explainTaskError(thrown), 'planning the job');
  const cause = error instanceof UsageError ? 'invalid' : error instanceof JobFailure ? 'input' : 'interrupted';
  return { state: 'failed', reason: messageOf(error), cause };
}
