import { mapOperands, partsOf } from '../algebra/expression.ts';
import type { Expression, LogicalPlan, Relation } from '../algebra/nodes.ts';
import { mapInputs, mapOwnExpressions, nodesOf, ownExpressions, project } from '../algebra/relation.ts';

/**
 * Puts a CTE that is read once where it is read, so that filters can reach into it. Drops one that is never read.
 *
 *     WITH t AS (SELECT ...) FROM t  →  FROM (SELECT ...)
 */
export function inlineShared({ root, shared }: LogicalPlan): LogicalPlan {
  const readers = new Map<string, number>();
  const count = (relation: Relation): void => {
    for (const node of nodesOf(relation)) {
      for (const part of ownExpressions(node).flatMap(partsOf)) if (part.kind === 'subquery') count(part.relation);
      if (node.kind !== 'shared') continue;
      readers.set(node.name, (readers.get(node.name) ?? 0) + 1);
      if (readers.get(node.name) === 1) count(shared.get(node.name) as Relation);
    }
  };
  count(root);

  const inExpression = (expression: Expression): Expression => {
    const mapped = mapOperands(expression, inExpression);
    return mapped.kind === 'subquery' ? { ...mapped, relation: inline(mapped.relation) } : mapped;
  };
  const inline = (relation: Relation): Relation => {
    if (relation.kind !== 'shared') return mapOwnExpressions(mapInputs(relation, inline), inExpression);
    return readers.get(relation.name) === 1
      ? project(inline(shared.get(relation.name) as Relation), relation.items)
      : relation;
  };
  const kept = [...shared].filter(([name]) => (readers.get(name) ?? 0) > 1);
  return { root: inline(root), shared: new Map(kept.map(([name, relation]) => [name, inline(relation)])) };
}
