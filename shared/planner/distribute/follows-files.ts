import { sum } from '../../base/collections.ts';
import type { Dataset, Span } from '../../exchange/dataset.ts';
import { butForStrays } from '../../exchange/spans.ts';
import { together } from '../../tasks/together.ts';
import { derivedColumn } from '../algebra/columns.ts';
import type { Read } from '../algebra/nodes.ts';
import { project, replaced } from '../algebra/relation.ts';
import { run } from './exchange.ts';
import { type Fragment, type Planner, preparesRefresh, readsOf } from './fragment.ts';
import { alignedKeys, type JoinKey, sideOf, spanKeyOf, typed } from './hashing.ts';
import type { Side, Sides } from './sides.ts';

/** A side of fewer files is taken for a table that seldom changes. */
const FEWEST_FILES = 4;

/**
 * Whether both sides of a join grow along one of its keys, as orders and their payments do. Neither should then
 * be broadcast, however small: each of its new files would change every task of the other.
 */
export async function bothFollowAKey(planner: Planner, sides: Sides, keys: readonly JoinKey[]): Promise<boolean> {
  const { join, reducers } = planner.settings;
  if (!preparesRefresh(planner) || join !== 'auto' || reducers !== undefined) return false;
  if (!sharedOut(sides.left) || !sharedOut(sides.right)) return false;
  const [left, right] = await together([
    keysFollowed(planner, sides.left, keys, 'left'),
    keysFollowed(planner, sides.right, keys, 'right'),
  ]);
  return left.some((key) => right.includes(key));
}

/** The input that is shared out among the fragment's tasks, if there is just one and it has several parts. */
function sharedOut({ relation }: Fragment): Read | undefined {
  const [read, ...others] = readsOf(relation).filter(({ read }) => read !== 'whole');
  const parts = others.length === 0 ? (read?.dataset.parts ?? []) : [];
  const files = sum(parts, (part) => (part.kind === 'table' && part.lineage?.length) || 1);
  return parts.length > 1 && files >= FEWEST_FILES ? read : undefined;
}

/** Those in which the first part and the last have nothing in common. */
async function keysFollowed(
  planner: Planner,
  rows: Fragment,
  keys: readonly JoinKey[],
  side: Side,
): Promise<JoinKey[]> {
  const read = sharedOut(rows) as Read;
  if (read.read === 'bucket')
    return alignedKeys(rows.spread, keys, side)?.filter((_, at) => endsDiffer(read.dataset, at)) ?? [];

  const items = sideOf(keys, side).map(({ value, type }, at) => ({
    column: derivedColumn({ name: 'key' }, String(at + 1), type),
    value: typed({ value, type }),
  }));
  const spanKeys = items.map(({ column }) => spanKeyOf({ value: column, type: column.type }));
  const ends = await together(
    [read.dataset.parts.slice(0, 1), read.dataset.parts.slice(-1)].map((parts) => {
      const narrowed = replaced(rows.relation, read, { ...read, dataset: { ...read.dataset, parts } });
      const sample: Fragment = { relation: project(narrowed, items), spread: 'anyhow' };
      return run(planner, sample, { work: 'look at the keys of', keys: spanKeys });
    }),
  );
  const parts = ends.flatMap(({ dataset }) => dataset.parts);
  return keys.filter((_, at) => endsDiffer({ parts }, at));
}

function endsDiffer({ parts }: Pick<Dataset, 'parts'>, key: number): boolean {
  const [first = [], last = []] = [parts[0], parts.at(-1)].map((part) =>
    butForStrays((part?.kind === 'stage' && part.spans?.[key]) || []),
  );
  const overlap = ([a, b]: Span, [c, d]: Span): boolean => a <= d && c <= b;
  return first.length > 0 && last.length > 0 && !first.some((span) => last.some((other) => overlap(span, other)));
}
