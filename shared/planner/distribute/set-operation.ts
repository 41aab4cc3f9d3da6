import { bucketCount } from '../../exchange/bucket-count.ts';
import { together } from '../../tasks/together.ts';
import type { SetOperation } from '../algebra/nodes.ts';
import { columnsOf, distinct } from '../algebra/relation.ts';
import { shuffle } from './exchange.ts';
import { datasetsOf, type Fragment, fitsOneTask, type Planner, settle } from './fragment.ts';
import { hashedOn, keysOf } from './hashing.ts';

/** UNION ALL moves nothing. INTERSECT and EXCEPT hash both sides on all their columns. */
export async function distributeSetOperation(
  planner: Planner,
  node: SetOperation,
  inputs: readonly Fragment[],
): Promise<Fragment> {
  const { database, settings } = planner;
  const of = (fragments: readonly Fragment[]): SetOperation => ({
    ...node,
    inputs: fragments.map(({ relation }) => relation),
  });
  if (inputs.every((input) => settle(planner, input).spread === 'single') && fitsOneTask(settings, ...inputs)) {
    return { relation: of(inputs.map((input) => settle(planner, input))), spread: 'single' };
  }
  if (node.operator === 'UNION ALL') return { relation: { ...of(inputs), branching: true }, spread: 'anyhow' };

  const buckets = bucketCount(datasetsOf(...inputs), settings);
  const dedupes = settings.optimize && !node.operator.endsWith('ALL');
  const hashed = await together(
    inputs.map(async (input) => {
      const sent = dedupes ? { ...input, relation: distinct(input.relation) } : input;
      return shuffle(planner, sent, await keysOf(database, columnsOf(input.relation)), buckets);
    }),
  );
  return settle(planner, { relation: of(hashed), spread: hashedOn(await keysOf(database, node.columns), buckets) });
}
