import { performQuery, type QueryTask } from '../../shared/exchange/query-task.ts';
import type { CodeTask } from '../../shared/mapreduce/code-task.ts';
import type { TaskContext } from '../../shared/tasks/task.ts';
import { reduceGroups } from './reduce-groups.ts';

export function performReduce(task: QueryTask | CodeTask, context: TaskContext): Promise<unknown> {
  return task.kind === 'query' ? performQuery(task, context) : reduceGroups(task, context);
}
