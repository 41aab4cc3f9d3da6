import type { Executions } from '../../shared/aws/executions.ts';
import type { Catalog } from '../../shared/catalog/job.ts';
import type { Clock } from '../../shared/clock.ts';
import type { ControlTable } from '../../shared/control/control-table.ts';
import type { FunctionSize } from '../../shared/cost/bill.ts';
import type { Deployment } from '../../shared/run/deployment.ts';
import type { Machine } from '../../shared/tasks/attempt.ts';
import type { Announcement } from './announce.ts';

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
