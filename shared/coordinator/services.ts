import type { ControlTable } from '../aws/control-table.ts';
import type { Clock } from '../base/clock.ts';
import type { Catalog } from '../catalog/job.ts';
import type { Machine } from '../tasks/attempt.ts';
import type { FunctionSize } from '../tasks/cost/bill.ts';
import type { Deployment } from './deployment.ts';
import type { Executions } from './executions.ts';
import type { PastRun } from './history.ts';

/** How a run ended, for operators. */
export type Announcement = Pick<PastRun, 'id' | 'failedJobs'> & Partial<PastRun>;

export interface SplitServices {
  readonly deployment: Deployment;
  readonly catalog: Catalog;
  readonly machine: Machine;
  readonly size: FunctionSize;
  readonly control: ControlTable;
  readonly executions: Executions;
  readonly clock: Clock;
  readonly announce: (run: Announcement) => void;
}
