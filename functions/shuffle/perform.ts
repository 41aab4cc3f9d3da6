import { performQuery, type QueryTask } from '../../shared/exchange/query-task.ts';
import type { RegroupTask } from '../../shared/exchange/regroup-task.ts';
import type { TaskContext } from '../../shared/tasks/task.ts';
import { regroup } from './regroup.ts';

export function performShuffle(task: RegroupTask | QueryTask, context: TaskContext): Promise<unknown> {
  return task.kind === 'regroup' ? regroup(task, context) : performQuery(task, context);
}
