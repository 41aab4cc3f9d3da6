import { CHANCE, UNNESTING } from '../syntax/functions.ts';
import { partsOf } from './expression.ts';
import type { ColumnRef, Expression, Relation } from './nodes.ts';
import { columnsOf, inputsOf, nodesOf, ownExpressions } from './relation.ts';

export function namesOf(columns: readonly ColumnRef[]): Set<string> {
  return new Set(columns.map(({ name }) => name));
}

/** The columns that the expressions read, each once. That includes what their subqueries read from outside. */
export function columnsIn(...expressions: readonly Expression[]): ColumnRef[] {
  const columns = expressions.flatMap(partsOf).flatMap((part) => {
    if (part.kind === 'subquery') return outerColumns(part.relation);
    return part.kind === 'column' ? [part] : [];
  });
  return [...new Map(columns.map((column) => [column.name, column])).values()];
}

/** The columns that a relation reads from an enclosing query. It is correlated if there are any. */
export function outerColumns(relation: Relation): ColumnRef[] {
  const inputs = inputsOf(relation);
  const own = namesOf(inputs.flatMap(columnsOf));
  return columnsIn(...ownExpressions(relation), ...inputs.flatMap(outerColumns)).filter(({ name }) => !own.has(name));
}

export function isCorrelated(relation: Relation): boolean {
  return outerColumns(relation).length > 0;
}

/** Whether the expression reads nothing but these columns. */
export function isOver(columns: readonly ColumnRef[], expression: Expression): boolean {
  const names = namesOf(columns);
  return columnsIn(expression).every(({ name }) => names.has(name));
}

/** Whether evaluating it twice might give two answers. */
export function isVolatile(expression: Expression): boolean {
  return partsOf(expression).some((part) =>
    part.kind === 'subquery' ? dependsOnChance(part.relation) : part.kind === 'form' && CHANCE.has(part.op),
  );
}

export function dependsOnChance(relation: Relation): boolean {
  return nodesOf(relation).some((node) =>
    node.kind === 'opaque' ? node.volatile : ownExpressions(node).some(isVolatile),
  );
}

export function unnests(expression: Expression): boolean {
  return partsOf(expression).some((part) => part.kind === 'form' && UNNESTING.has(part.op));
}

export function isCollated(expression: Expression): boolean {
  return partsOf(expression).some((part) => part.kind === 'form' && part.op === 'COLLATE');
}
