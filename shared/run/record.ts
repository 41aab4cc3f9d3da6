import type { Catalog } from '../catalog/job.ts';
import type { ResultShape } from '../catalog/result-shape.ts';
import type { FunctionSize } from '../cost/bill.ts';
import type { Overhead } from '../cost/work-done.ts';
import { digest } from '../digest.ts';
import type { Dataset } from '../exchange/dataset.ts';
import type { Plan } from '../plan/plan.ts';
import type { Settings } from '../settings.ts';
import type { Ledger } from '../tasks/ledger.ts';
import type { Usage } from '../tasks/receipt.ts';
import type { Role } from '../tasks/task.ts';
import { type RunStats, runStats } from './stats.ts';

/** Jobs to run once on a deployed stack, without publishing them. */
export interface Request {
  readonly catalog: Catalog;
  readonly settings: Partial<Settings>;
  readonly cache: boolean;
  /** The stack's own spending limit holds too. */
  readonly maxDollars?: number;
}

/** A job's rows, and what its user should know of them. */
export interface Answer extends ResultShape {
  readonly result: Dataset;
  /** Whether the job asks for an order. */
  readonly ordered: boolean;
  readonly warnings: readonly string[];
  /** Bad rows that tables chose to skip, saved as CSV in the work store. */
  readonly skipped: { readonly rows: number; readonly keys: readonly string[] };
  readonly plan: Plan;
}

export type Outcome =
  | { readonly state: 'ready'; readonly answer: Answer }
  | { readonly state: 'waiting'; readonly reason: string; readonly tables: readonly string[] }
  | Failure;

export interface Failure {
  readonly state: 'failed';
  readonly reason: string;
  /** The job itself, its data, or something that the next run may not meet. */
  readonly cause: 'invalid' | 'input' | 'interrupted';
}

/** What the split function leaves when a run ends. */
export interface RunRecord {
  readonly stats: RunStats;
  readonly outcomes: Readonly<Record<string, Outcome>>;
  readonly timeline: readonly TimedTask[];
}

export interface TimedTask extends Usage {
  readonly label: string;
  readonly role: Role;
  readonly failedAttempts: number;
}

export function recordOf(
  ledger: Ledger,
  outcomes: RunRecord['outcomes'],
  run: { seconds: number; overhead: Overhead; size: FunctionSize },
): RunRecord {
  const gathers = Object.values(outcomes).flatMap((outcome) =>
    outcome.state === 'ready' ? outcome.answer.plan.gathers : [],
  );
  return { stats: runStats(ledger, { ...run, gathers }), outcomes, timeline: timelineOf(ledger) };
}

function timelineOf(ledger: Ledger): TimedTask[] {
  return [...ledger.values()].flatMap(({ label, role, cached, receipt, failedAttempts = 0 }) =>
    receipt && !cached ? [{ label, role, failedAttempts, ...receipt.usage }] : [],
  );
}

export function runIdOf(execution: string): string {
  return digest(execution).slice(0, 16);
}

/** A run's own objects in the work bucket. */
export const runKeys = {
  folder: (run: string): string => `runs/${run}/`,
  /** The run's `RunStats` so far. */
  progress: (run: string): string => `runs/${run}/progress.json`,
  record: (run: string): string => `runs/${run}/record.json`,
  /** Each failed attempt leaves a `TaskFailure` under here, as `TASK/ATTEMPT`. */
  failures: (run: string): string => `runs/${run}/failures/`,
};
