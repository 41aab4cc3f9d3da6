import { digest } from '../base/digest.ts';
import type { Settings } from '../base/settings.ts';
import type { Catalog } from '../catalog/job.ts';
import type { Outcome } from '../engine/outcome.ts';
import type { FunctionSize } from '../tasks/cost/bill.ts';
import type { Overhead } from '../tasks/cost/work-done.ts';
import type { Ledger } from '../tasks/ledger.ts';
import type { Usage } from '../tasks/receipt.ts';
import { type RunStats, runStats } from '../tasks/stats.ts';
import type { Role } from '../tasks/task.ts';

/** Jobs to run once on a deployed stack, without publishing them. */
export interface Request {
  readonly catalog: Catalog;
  readonly settings: Partial<Settings>;
  readonly cache: boolean;
  /** The stack's own spending limit holds too. */
  readonly maxDollars?: number;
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
