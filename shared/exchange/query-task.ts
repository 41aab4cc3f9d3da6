import type { Task, TaskContext } from '../tasks/task.ts';
import type { StagePart } from './dataset.ts';
import { type TaskInput, withInputs } from './open-inputs.ts';
import { type Output, writeOutput } from './write-output.ts';

/** A stage's SELECT over one task's share of the inputs. */
export interface QueryTask extends Task<StagePart | null>, Output {
  readonly kind: 'query';
  readonly inputs: readonly TaskInput[];
  readonly salt?: string;
  readonly keepsJoinOrder?: boolean;
}

export function performQuery(task: QueryTask, context: TaskContext): Promise<StagePart | null> {
  return withInputs(task.inputs, context, (database) => writeOutput(database, task, context), task);
}
