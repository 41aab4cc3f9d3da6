import { pack } from '../base/collections.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { reducerCount } from './bucket-count.ts';
import type { Dataset, Part } from './dataset.ts';
import type { TaskInput } from './open-inputs.ts';
import type { QueryTask } from './query-task.ts';
import type { RegroupTask } from './regroup-task.ts';
import { BUCKET_COLUMN } from './segment.ts';
import { blockCount, needsSecondLevel } from './shuffle-shape.ts';
import type { StageInput } from './stage.ts';

/** Shares out bucketed inputs: for each reducer, what it reads of each. */
export async function shuffle(
  label: string,
  inputs: readonly StageInput[],
  context: RunContext,
): Promise<TaskInput[][]> {
  const datasets = inputs.map(({ dataset }) => dataset);
  const filled = datasets.filter(({ parts }) => parts.length > 0);
  if (filled.length === 0) return [];
  const buckets = filled[0]?.buckets;
  if (buckets === undefined || filled.some((dataset) => dataset.buckets !== buckets)) {
    throw new Error(`The inputs of ${label} are not cut into the same buckets.`);
  }
  const reducers = Math.min(buckets, reducerCount(datasets, context.settings));
  const merged = await together(
    inputs.map(async (input) => {
      const costly = needsSecondLevel(input.dataset.parts.length, reducers);
      return costly ? { ...input, dataset: await merge(label, input.dataset, { buckets, reducers }, context) } : input;
    }),
  );
  return regroup(label, merged, { buckets, reducers }, context);
}

type Shape = Pick<RegroupTask, 'buckets' | 'reducers'>;

async function regroup(
  label: string,
  inputs: readonly StageInput[],
  shape: Shape,
  { tasks }: RunContext,
): Promise<TaskInput[][]> {
  const task: RegroupTask = {
    kind: 'regroup',
    role: 'shuffle',
    ...shape,
    inputs: inputs.map(({ dataset, divisible = false }) => ({ indexes: dataset.parts.map(indexOf), divisible })),
  };
  const [groups = []] = await tasks.run(label, [task]);
  return groups.map((shares) =>
    shares.map((share, position) => {
      const { name, dataset } = inputs[position] as StageInput;
      return { name, columns: dataset.columns, share };
    }),
  );
}

/**
 * The second level. Each block of about √P producers is rewritten as objects that each hold a narrow run of buckets,
 * so R reducers and as many merging tasks make about 2·R·√P reads in place of R·P.
 */
async function merge(
  label: string,
  dataset: Dataset,
  { buckets, reducers }: Shape,
  context: RunContext,
): Promise<Dataset> {
  const { columns, parts } = dataset;
  const blocks = pack(parts, Math.ceil(parts.length / blockCount(parts.length, reducers)));
  const shape = { buckets, reducers: Math.ceil(reducers / blocks.length) };
  const partition = { buckets, by: BUCKET_COLUMN };
  const merged = await together(
    blocks.map(async (block) => {
      const input: StageInput = { name: 'rows', dataset: { columns, parts: block }, read: 'bucket', divisible: true };
      const shares = await regroup(label, [input], shape, context);
      const tasks = shares.map((share): QueryTask => {
        const inputs = share.map((input) => ({ ...input, withBucket: true }));
        return { kind: 'query', role: 'shuffle', sql: 'FROM "rows"', columns, partition, inputs };
      });
      return context.tasks.run(`${label} (second level)`, tasks);
    }),
  );
  return { columns, buckets, parts: merged.flat().filter((part) => part !== null) };
}

function indexOf(part: Part): RegroupTask['inputs'][number]['indexes'][number] {
  if (part.kind !== 'stage' || !part.index) throw new Error(`${part.key} is not cut into buckets.`);
  return { key: part.key, range: part.index };
}
