import type { Settings } from '../../base/settings.ts';
import { reducerCount } from '../../exchange/bucket-count.ts';
import { splitParts } from '../../exchange/cut-stage.ts';
import type { StagePart } from '../../exchange/dataset.ts';
import type { Stage, StageRunner } from '../../exchange/stage.ts';
import type { EstimatedStage } from '../distribute/estimate.ts';

/** Runs nothing. Each stage's output has the size that the planner guesses, in a part for each task that would run. */
export function estimatingRunner(settings: Settings): StageRunner {
  return async (stage) => {
    const { rows, bytes } = (stage as EstimatedStage).estimate();
    const tasks = taskCount(stage, settings);
    const part: StagePart = { kind: 'stage', key: '', rows: Math.ceil(rows / tasks), bytes: Math.ceil(bytes / tasks) };
    return {
      columns: stage.columns,
      parts: Array.from({ length: tasks }, () => part),
      buckets: stage.partition?.buckets,
    };
  };
}

/** How many tasks a stage would have, hot keys aside. */
function taskCount({ inputs }: Stage, settings: Settings): number {
  const split = inputs.find(({ read }) => read === 'split');
  if (split) return splitParts(split.dataset.parts, settings).length;
  const bucketed = inputs.filter(({ read }) => read === 'bucket').map(({ dataset }) => dataset);
  return bucketed.length > 0 ? Math.min(bucketed[0]?.buckets ?? 1, reducerCount(bucketed, settings)) : 1;
}
