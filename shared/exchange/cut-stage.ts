import { pack } from '../base/collections.ts';
import type { Settings } from '../base/settings.ts';
import type { RunContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { TASK_ROWS } from './bucket-count.ts';
import type { Part } from './dataset.ts';
import type { TaskInput } from './open-inputs.ts';
import type { QueryTask } from './query-task.ts';
import { shuffle } from './shuffle.ts';
import type { Stage, StageInput } from './stage.ts';

/** The most objects that one task reads for a `split` input. */
const TASK_PARTS = 256;
/** Past this many reads in all, a `whole` input is first rewritten as one object. */
const BROADCAST_READS = 1024;

/** Decides a stage's tasks: what each of them reads of each input. */
export async function cutStage(
  { label, inputs }: Pick<Stage, 'label' | 'inputs'>,
  context: RunContext,
): Promise<{ role: 'map' | 'reduce'; shares: TaskInput[][] }> {
  const split = inputs.find(({ read }) => read === 'split');
  const bucketed = inputs.filter(({ read }) => read === 'bucket');
  const whole = inputs.filter(({ read }) => read === 'whole');
  if (split && whole.length !== inputs.length - 1) throw new Error(`${label} splits one input and shares out another.`);

  let own: TaskInput[][] = [[]];
  if (split) own = splitParts(split.dataset.parts, context.settings).map((parts) => [reading(split, parts)]);
  if (bucketed.length > 0) own = await shuffle(label, bucketed, context);
  const copied = await together(whole.map((input) => broadcast(label, input, own.length, context)));
  return { role: split ? 'map' : 'reduce', shares: own.map((share) => [...share, ...copied]) };
}

/** Runs of neighbouring parts that each suit one task. A table's part stands alone, so its result is cached alone. */
export function splitParts(parts: readonly Part[], { splitSize }: Settings): Part[][] {
  const load = (part: Part): number =>
    part.kind === 'table' ? 1 : Math.max(part.bytes / splitSize, part.rows / TASK_ROWS, 1 / TASK_PARTS);
  return pack(
    parts.filter((part) => part.rows > 0),
    1,
    load,
  );
}

async function broadcast(label: string, input: StageInput, readers: number, { tasks }: RunContext): Promise<TaskInput> {
  const { parts, columns } = input.dataset;
  if (readers < 2 || parts.length < 2 || parts.length * readers <= BROADCAST_READS) return reading(input, parts);
  const inputs = [{ ...reading(input, parts), name: 'rows' }];
  const task: QueryTask = { kind: 'query', role: 'shuffle', sql: 'FROM "rows"', columns, inputs };
  const merged = await tasks.run(`${label} (broadcast)`, [task]);
  return reading(
    input,
    merged.filter((part) => part !== null),
  );
}

function reading({ name, dataset: { columns } }: StageInput, parts: readonly Part[]): TaskInput {
  // Bounds serve only the planner, and would swell the task.
  return { name, columns, parts: parts.map((part) => (part.kind === 'table' ? { ...part, bounds: undefined } : part)) };
}
