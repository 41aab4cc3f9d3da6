import { columnsIn, namesOf, outerColumns, unnests } from '../algebra/dependence.ts';
import type { ColumnRef, Item, LogicalPlan, Relation } from '../algebra/nodes.ts';
import { columnsOf, mapInputs, ownExpressions, passing, project } from '../algebra/relation.ts';

/** Drops every column that the result does not depend on, so that it is neither loaded nor exchanged. */
export function pruneColumns({ root, shared }: LogicalPlan): LogicalPlan {
  const wanted = new Map<string, ColumnRef[]>();

  /** A relation with just the needed columns, in the order that it had them. */
  function prune(relation: Relation, needed: ReadonlySet<string>): Relation {
    const pruned = pruneInputs(pruneOwn(relation, needed), needed);
    return project(pruned, passing(columnsOf(relation).filter(({ name }) => needed.has(name))));
  }

  function pruneOwn(relation: Relation, needed: ReadonlySet<string>): Relation {
    const kept = <T extends Item>(items: readonly T[]): T[] =>
      items.filter(({ column, value }) => needed.has(column.name) || unnests(value));
    switch (relation.kind) {
      case 'shared': {
        const items = kept(relation.items);
        wanted.set(relation.name, [...(wanted.get(relation.name) ?? []), ...items.map(({ value }) => value)]);
        return { ...relation, items };
      }
      case 'scan':
        return { ...relation, items: kept(relation.items) };
      case 'project':
      case 'aggregate':
      case 'window':
        return { ...relation, items: kept(relation.items) };
      default:
        return relation;
    }
  }

  function pruneInputs(relation: Relation, needed: ReadonlySet<string>): Relation {
    if (relation.kind === 'window' && relation.items.length === 0) return prune(relation.input, needed);
    if (relation.kind === 'apply' && !needed.has(relation.column.name)) return prune(relation.input, needed);
    if (relation.kind === 'set' || relation.kind === 'opaque') {
      const droppable = relation.kind === 'set' && relation.operator === 'UNION ALL';
      const keeps = (_: unknown, index: number): boolean =>
        !droppable || needed.has(relation.columns[index]?.name ?? '');
      const inputs = relation.inputs.map((input) => prune(input, namesOf(columnsOf(input).filter(keeps))));
      return { ...relation, inputs, columns: relation.columns.filter(keeps) };
    }
    if (relation.kind === 'apply') {
      const inner = prune(relation.relation, namesOf(relation.test === 'exists' ? [] : columnsOf(relation.relation)));
      const read = namesOf(columnsIn(...relation.operands, ...outerColumns(inner)));
      return { ...relation, relation: inner, input: prune(relation.input, new Set([...needed, ...read])) };
    }
    const lateral = relation.kind === 'join' ? outerColumns(relation.right) : [];
    const read = namesOf(columnsIn(...ownExpressions(relation), ...lateral));
    const passes = relation.kind !== 'project' && relation.kind !== 'aggregate';
    const below = passes ? new Set([...needed, ...read]) : read;
    const pruned = mapInputs(relation, (input) => prune(input, below));
    return pruned.kind === 'project' ? project(pruned.input, pruned.items) : pruned;
  }

  const prunedRoot = prune(root, namesOf(columnsOf(root)));
  // A CTE can be read only by later ones, so going backwards finds all its wanted columns before it is pruned.
  const prunedShared = [...shared].toReversed().flatMap(([name, relation]) => {
    const columns = wanted.get(name);
    return columns ? [[name, prune(relation, namesOf(columns))] as const] : [];
  });
  return { root: prunedRoot, shared: new Map(prunedShared.toReversed()) };
}
