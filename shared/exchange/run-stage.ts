import type { RunContext } from '../tasks/task.ts';
import { cutStage } from './cut-stage.ts';
import type { QueryTask } from './query-task.ts';
import type { StageRunner } from './stage.ts';

export function stageRunner(context: RunContext): StageRunner {
  return async (stage) => {
    const { label, sql, columns, partition, salt, keepsJoinOrder } = stage;
    const { role, shares } = await cutStage(stage, context);
    const tasks = shares.map((inputs, index): QueryTask => {
      // Two tasks that depend on chance must differ even when they read the same rows.
      return { kind: 'query', role, sql, columns, partition, keepsJoinOrder, inputs, salt: salt && `${salt}/${index}` };
    });
    const parts = await context.tasks.run(label, tasks);
    return { columns, parts: parts.filter((part) => part !== null), buckets: partition?.buckets };
  };
}
