import { together } from '../../tasks/together.ts';
import type { Opaque } from '../algebra/nodes.ts';
import { gather, shuffle, storeInOrder } from './exchange.ts';
import { type Fragment, type Planner, settle } from './fragment.ts';
import { keepsTogether, keysOf } from './hashing.ts';

/** SQL that no rule covers runs in one task, unless it is known to take rows, or groups of them, apart. */
export async function distributeOpaque(planner: Planner, node: Opaque, inputs: readonly Fragment[]): Promise<Fragment> {
  const [input] = inputs.map((each) => settle(planner, each));
  const { separable } = node;
  if (input && separable) {
    const moves = separable !== 'rows' && !keepsTogether(input.spread, separable);
    const rows = moves
      ? settle(planner, await shuffle(planner, input, await keysOf(planner.database, separable)))
      : input;
    return { relation: { ...node, inputs: [rows.relation] }, spread: rows.spread === 'single' ? 'single' : 'anyhow' };
  }
  const stored = await together(inputs.map((each) => (each.spread === 'single' ? each : storeInOrder(planner, each))));
  return gather(
    { relation: { ...node, inputs: stored.map(({ relation }) => relation) }, spread: 'anyhow' },
    node.reason,
  );
}
