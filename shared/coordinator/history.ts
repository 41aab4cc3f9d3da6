import type { ControlTable } from '../aws/control-table.ts';
import { FORMAT_VERSION } from '../base/version.ts';
import type { RunStats } from '../tasks/stats.ts';

/** A run that had work to do. */
export interface PastRun extends RunStats {
  readonly id: string;
  readonly startedAt: string;
  readonly state: 'succeeded' | 'failed' | 'cancelled';
  readonly jobs: readonly string[];
  readonly failedJobs: readonly string[];
  /** By job, how many items were written or deleted, if any were. Older runs lack it. */
  readonly itemsChanged?: Readonly<Record<string, number>>;
}

const KEPT_SECONDS = 400 * 24 * 60 * 60;
/** Keeps the item within DynamoDB's limit. The run's record in the work bucket has them all. */
const MOST_STAGES = 800;

export async function recordRun(table: ControlTable, owner: string, run: PastRun): Promise<void> {
  const Item = {
    pk: 'run',
    sk: `${run.startedAt}#${run.id}`,
    format: FORMAT_VERSION,
    expiresAt: Math.floor(Date.parse(run.startedAt) / 1000) + KEPT_SECONDS,
    run: JSON.stringify({ ...run, stages: run.stages.slice(0, MOST_STAGES) }),
  };
  await table.writeAs(owner, { Put: { TableName: table.name, Item } });
}

/** Newest first. */
export async function recentRuns(table: ControlTable, count: number): Promise<PastRun[]> {
  return (await table.list<{ run: string }>('run', { latest: count })).map(({ run }) => JSON.parse(run));
}
