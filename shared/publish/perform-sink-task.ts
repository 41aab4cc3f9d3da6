import type { Perform } from '../tasks/attempt.ts';
import { commit } from './commit.ts';
import { compare } from './compare.ts';
import { exportRows } from './export-rows.ts';
import { withPermit } from './permit.ts';
import { publishAtOnce } from './publish-at-once.ts';
import type { SinkServices } from './services.ts';
import type { SinkTask } from './sink-task.ts';
import { writeChanges } from './write-changes.ts';

export function sinkPerformer(services: SinkServices): Perform<SinkTask> {
  return async (task, context) => {
    switch (task.kind) {
      case 'publish':
        return publishAtOnce(task, services, context);
      case 'export':
        return exportRows(task, context);
      case 'compare':
        return compare(task, context);
      case 'write':
        await withPermit(task.grant, services, (permit) => writeChanges(task.changes, permit, services, context));
        return null;
      case 'commit':
        await commit(task, services, context);
        return null;
    }
  };
}
