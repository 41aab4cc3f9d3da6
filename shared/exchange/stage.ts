import type { Column } from '../sql/column.ts';
import type { Dataset } from './dataset.ts';

/** One SELECT, run by each of a number of tasks over its share of the inputs. */
export interface Stage {
  /** Names the stage in progress and statistics. */
  readonly label: string;
  readonly sql: string;
  /** The SELECT's columns, with distinct names. */
  readonly columns: readonly Column[];
  /** One `split` input makes map tasks, and `bucket` inputs make reducers; never both. With neither, one task runs. */
  readonly inputs: readonly StageInput[];
  /** Without it, a task's rows stay together, in the order that the SELECT gives them. */
  readonly partition?: Partition;
  /** Keeps the stage's results out of other runs' caches, for SQL that depends on chance or the clock. */
  readonly salt?: string;
  /** The joins are in the planner's order, which DuckDB is not to change. */
  readonly keepsJoinOrder?: boolean;
}

export interface StageInput {
  /** The view through which the SELECT reads the dataset's columns. */
  readonly name: string;
  readonly dataset: Dataset;
  /**
   * - `split`: each task reads some neighbouring parts, and the output parts keep that order.
   * - `bucket`: each task reads the same neighbouring buckets of all such inputs, and the output parts are in bucket order.
   * - `whole`: each task reads it all, in order.
   */
  readonly read: 'split' | 'bucket' | 'whole';
  /** Lets a hot bucket of this input be shared out among reducers, which all get that bucket of the other inputs. */
  readonly divisible?: boolean;
}

export interface Partition {
  readonly buckets: number;
  /** SQL over the stage's columns (and its inputs, in subqueries) that gives each row a bucket below `buckets`. */
  readonly by: string;
}

/** Runs a stage and measures its output. With no rows in its `split` or `bucket` inputs, it may run no task. */
export type StageRunner = (stage: Stage) => Promise<Dataset>;
