import type { ResultOf, TaskContext } from '../tasks/task.ts';
import { commit, isCommitted } from './commit.ts';
import { compare } from './compare.ts';
import { exportRows } from './export-rows.ts';
import type { SinkServices } from './services.ts';
import type { PublishTask } from './sink-task.ts';

export async function publishAtOnce(
  task: PublishTask,
  services: SinkServices,
  context: TaskContext,
): Promise<ResultOf<PublishTask>> {
  // After a commit, the versions to compare with may be gone, and readers may be using the new one's files.
  if (await isCommitted(task.commit.grant, services)) return null;
  const fitted = await exportRows(task.exports, context);
  const changes = await compare(task.compare, context);
  if (!fitted || changes.length > 1) return { changes };
  await commit({ ...task.commit, changes: changes[0] }, services, context);
  return null;
}
