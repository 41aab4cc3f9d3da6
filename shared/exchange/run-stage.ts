import type { RunContext, Task } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { cutStage, shareOfParts, suitsOneTask, type TaskShare } from './cut-stage.ts';
import { type Dataset, originOf, type StagePart } from './dataset.ts';
import { mergeInTree } from './merge-tree.ts';
import type { TaskInput } from './open-inputs.ts';
import type { QueryTask } from './query-task.ts';
import { shuffle } from './shuffle.ts';
import type { StageInput, StageRunner } from './stage.ts';

type TaskOf = (inputs: readonly TaskInput[], index: number) => Task<StagePart | null>;
type StageOutput = Dataset & { readonly parts: readonly StagePart[] };

export function stageRunner(context: RunContext): StageRunner {
  return async (stage) => {
    const { label, sql, columns, partition, keys, merge, salt, keepsJoinOrder, summary } = stage;
    const output = { columns, partition, keys, summary, groups: merge?.groups };
    const { role, shares, slices } = await cutStage(stage, context);
    const taskOf: TaskOf = (inputs, index): QueryTask => {
      // Two tasks that depend on chance must differ even when they read the same rows.
      return { kind: 'query', role, sql, ...output, keepsJoinOrder, inputs, salt: salt && `${salt}/${index}` };
    };
    const [parts = []] = await runShares(label, [shares], taskOf, context);
    const dataset = { columns, parts, keys, slices, buckets: partition?.buckets };
    if (!merge) return dataset;
    const mergeOf: TaskOf = (inputs): QueryTask => ({
      kind: 'query',
      role: 'shuffle',
      sql: merge.sql,
      ...output,
      inputs,
    });
    return merged(label, dataset, mergeOf, context);
  };
}

/** Runs a task for each share, all as one stage, and gives the parts of each list of shares. */
export async function runShares(
  label: string,
  lists: readonly (readonly TaskShare[])[],
  taskOf: TaskOf,
  { tasks }: RunContext,
): Promise<StagePart[][]> {
  const results = await tasks.run(
    label,
    lists.flat().map(({ inputs }, index) => taskOf(inputs, index)),
  );
  let next = 0;
  return lists.map((shares) =>
    shares.flatMap(({ origin }) => {
      const part = results[next++];
      return part ? [{ ...part, origin }] : [];
    }),
  );
}

/** A stage's output after its tree of merges. `taskOf` makes a task that merges the view `rows`. */
export async function merged(
  stage: string,
  dataset: StageOutput,
  taskOf: TaskOf,
  context: RunContext,
): Promise<Dataset> {
  const label = `${stage} (merge)`;
  const sharesOf = async (parts: readonly StagePart[]): Promise<TaskShare[]> => {
    const input: StageInput = { name: 'rows', dataset: { ...dataset, parts }, read: 'bucket' };
    if (dataset.buckets === undefined || suitsOneTask([input.dataset], context.settings))
      return [shareOfParts(input, parts)];
    const origin = originOf(parts[0] as StagePart);
    return (await shuffle(label, [input], context)).map((inputs) => ({ inputs, origin }));
  };
  const parts = await mergeInTree(
    dataset.parts,
    async (nodes) => (nodes.length > 0 ? runShares(label, await together(nodes.map(sharesOf)), taskOf, context) : []),
    context.settings,
  );
  return { ...dataset, parts };
}
