import type { Dataset } from '../../shared/exchange/dataset.ts';
import type { StageRunner } from '../../shared/exchange/stage.ts';
import type { TableSurvey } from '../../shared/input/survey-table.ts';
import type { Schemas } from '../../shared/plan/bind-query.ts';
import type { OutputOrder } from '../../shared/plan/order-of.ts';
import type { Plan } from '../../shared/plan/plan.ts';
import type { RunContext } from '../../shared/tasks/task.ts';

/** How a job's rows are computed, whatever it is written in. */
export interface Program {
  readonly tables: readonly string[];
  /** What it reads of each of its tables, given in that order. */
  reads(surveys: readonly TableSurvey[]): Promise<TableRead[]>;
  execute(input: ProgramInput, context: RunContext): Promise<ProgramOutput>;
}

export interface TableRead {
  readonly survey: TableSurvey;
  readonly columns: readonly string[];
  /** The files to read, unless that is all of them. */
  readonly keys?: string[];
}

export interface ProgramInput {
  readonly schemas: Schemas;
  readonly tables: ReadonlyMap<string, Dataset>;
  /** Breaks every tie, so that rows keep their positions from run to run. */
  readonly totalOrder: boolean;
  /** The time that clock functions give. */
  readonly instant: string;
  /** Unique to the run. */
  readonly salt: string;
  /** Stands in for running the stages, to explain them. */
  readonly runStage?: StageRunner;
}

export interface ProgramOutput {
  readonly result: Dataset;
  readonly order: readonly OutputOrder[];
  readonly plan: Plan;
}
