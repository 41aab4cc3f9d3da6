import { performQuery, type QueryTask } from '../../shared/exchange/query-task.ts';
import { type InputTask, performInputTask } from '../../shared/input/perform-input-task.ts';
import type { CodeTask } from '../../shared/mapreduce/code-task.ts';
import type { TaskContext } from '../../shared/tasks/task.ts';
import { mapRows } from './map-rows.ts';

export function performMap(task: InputTask | QueryTask | CodeTask, context: TaskContext): Promise<unknown> {
  if (task.kind === 'query') return performQuery(task, context);
  return task.kind === 'code' ? mapRows(task, context) : performInputTask(task, context);
}
