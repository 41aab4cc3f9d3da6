import { columnsIn, namesOf } from '../algebra/dependence.ts';
import type { Join, Relation } from '../algebra/nodes.ts';
import { nodesOf } from '../algebra/relation.ts';
import { readsOf } from './fragment.ts';

/**
 * Whether a task's DuckDB must keep the planner's order of joins. Its own is usually as good or better. But it has no
 * counts of distinct values, so where tables are linked in a cycle it may start with a link that is no table's key:
 *
 *     sales JOIN shops ON shop JOIN customers ON customer AND shops.country = customers.country
 */
export function needsItsJoinOrder(relation: Relation): boolean {
  const nodes = nodesOf(relation);
  // The joins inside these are in no order that the planner chose.
  if (nodes.some(({ kind }) => kind === 'opaque' || kind === 'inner' || kind === 'apply')) return false;
  return nodes.some((node) => node.kind === 'join' && closesCycle(node));
}

function closesCycle({ left, right, conditions }: Join): boolean {
  const compared = namesOf(columnsIn(...conditions));
  const inputsCompared = (side: Relation): number =>
    readsOf(side).filter(({ columns }) => columns.some(({ name }) => compared.has(name))).length;
  return inputsCompared(left) > 1 || inputsCompared(right) > 1;
}
