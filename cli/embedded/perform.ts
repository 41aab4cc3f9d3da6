import { performMap } from '../../functions/map/perform.ts';
import { performReduce } from '../../functions/reduce/perform.ts';
import { performShuffle } from '../../functions/shuffle/perform.ts';
import type { Perform } from '../../shared/tasks/attempt.ts';
import type { Role } from '../../shared/tasks/task.ts';

const PERFORMERS: Partial<Record<Role, Perform<never>>> = {
  probe: performMap,
  load: performMap,
  map: performMap,
  shuffle: performShuffle,
  reduce: performReduce,
};

/** Gives a task to the code of the function that would get it on AWS. An embedded run publishes nothing. */
export const performAnyTask: Perform = (task, context) => {
  const perform = PERFORMERS[task.role];
  if (!perform) throw new Error(`An embedded run has no ${task.role} tasks.`);
  return perform(task as never, context);
};
