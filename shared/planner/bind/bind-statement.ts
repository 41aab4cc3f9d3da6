import { identifier } from '../../sql/quote.ts';
import { dependsOnChance, isCorrelated } from '../algebra/dependence.ts';
import { contains } from '../algebra/expression.ts';
import type { Relation } from '../algebra/nodes.ts';
import { columnsOf, nodesOf, ownExpressions } from '../algebra/relation.ts';
import { mayBeRow } from '../algebra/types.ts';
import { distinctNames } from '../names.ts';
import { parseSelect } from '../syntax/parse.ts';
import type { CteNode, QueryNode } from '../syntax/tree.ts';
import { reasonOf, Unsupported } from '../unsupported.ts';
import { bindOpaque, printFaithfully } from './bind-opaque.ts';
import { bindSelect } from './bind-select.ts';
import { bindSetOperation } from './bind-set-operation.ts';
import type { BoundQuery, Scope } from './scope.ts';

export async function bindStatement(node: QueryNode, outer: Scope, totalOrder = false): Promise<BoundQuery> {
  const scope = node.cte_map.map.reduce(withCte, outer);
  switch (node.type) {
    case 'SELECT_NODE':
      return bindSelect(node, scope, totalOrder);
    case 'SET_OPERATION_NODE':
      return bindSetOperation(node, scope, totalOrder);
    case 'RECURSIVE_CTE_NODE':
      throw new Unsupported('a recursive CTE');
  }
}

/** A query inside another. If no rule covers it, it alone is left opaque, unless it needs the query around it. */
export async function bindInnerQuery(node: QueryNode, scope: Scope): Promise<BoundQuery> {
  const bound = await bindStatement(node, scope).catch((error) => leaveOpaque(node, scope, error));
  // Storing a row() gives its fields names, and that changes what some functions make of it.
  if (columnsOf(bound.relation).some(({ type }) => mayBeRow(type))) throw new Unsupported('a row() in a subquery');
  return bound;
}

async function leaveOpaque(node: QueryNode, scope: Scope, error: unknown): Promise<BoundQuery> {
  const reason = reasonOf(error);
  const text = reason && (await printFaithfully(scope.columns.database, node));
  if (!reason || !text) throw error;
  return bindOpaque(node, text, reason, scope).catch((second) => Promise.reject(reasonOf(second) ? error : second));
}

function withCte(scope: Scope, cte: CteNode): Scope {
  let definition: Promise<BoundQuery & { readonly name?: string }> | undefined;
  const define = async (): Promise<BoundQuery & { readonly name?: string }> => {
    const { node } = cte.value.query;
    const { relation, names } = await (node.type === 'RECURSIVE_CTE_NODE'
      ? bindRecursive(cte, scope)
      : bindInnerQuery(node, scope));
    const bound = { relation, names: distinctNames(names.map((name, index) => cte.value.aliases[index] ?? name)) };
    if (isCorrelated(relation) && dependsOnChance(relation)) throw new Unsupported('a correlated CTE that is random');
    if (isCorrelated(relation) || isCheap(relation)) return bound;
    const { name } = scope.columns.make(cte.key, '');
    scope.shared.set(name, relation);
    return { ...bound, name };
  };
  const reference = async (): Promise<BoundQuery> => {
    definition ??= define();
    const { relation, names, name } = await definition;
    if (!name) return { relation: scope.columns.copy(relation), names };
    const items = columnsOf(relation).map((value) => ({ column: scope.columns.like(value), value }));
    return { relation: { kind: 'shared', name, items }, names };
  };
  return { ...scope, ctes: new Map([...scope.ctes, [cte.key.toLowerCase(), reference]]) };
}

/** A recursive CTE is a query only together with its WITH clause. */
async function bindRecursive(cte: CteNode, scope: Scope): Promise<BoundQuery> {
  const select = await parseSelect(scope.columns.database, `FROM ${identifier(cte.key)}`);
  return leaveOpaque({ ...select, cte_map: { map: [cte] } }, scope, new Unsupported('a recursive CTE'));
}

/** Reading its table again costs less than storing it, and lets each reader's filter reach the table. */
function isCheap(relation: Relation): boolean {
  return (
    !dependsOnChance(relation) &&
    nodesOf(relation).every(
      (node) =>
        (['scan', 'shared', 'generate', 'filter', 'project'].includes(node.kind) ||
          (node.kind === 'set' && node.operator === 'UNION ALL')) &&
        !ownExpressions(node).some((expression) => contains(expression, 'subquery')),
    )
  );
}
