import { isMoment } from '../../sql/column.ts';
import { columnsIn, isOver, isVolatile } from '../algebra/dependence.ts';
import { allOf, anyOf, contains, operandsOf, substitute, termsOf } from '../algebra/expression.ts';
import type { ColumnRef, Expression } from '../algebra/nodes.ts';
import { sameText, textOf } from '../algebra/to-sql.ts';
import { isInteger } from '../algebra/types.ts';

/**
 * Takes what every branch of an OR demands out of it, so that a join can hash on it.
 *
 *     (a = b AND x) OR (a = b AND y)  →  a = b AND (x OR y)
 */
export function factorOut(condition: Expression): Expression[] {
  const branches = termsOf('OR', condition).map((branch) => termsOf('AND', branch));
  if (branches.length < 2 || isVolatile(condition)) return [condition];
  const common = (branches[0] ?? []).filter((term) =>
    branches.every((branch) => branch.some((other) => sameText(other, term))),
  );
  if (common.length === 0) return [condition];
  const rests = branches.map((branch) => branch.filter((term) => !common.some((other) => sameText(other, term))));
  return rests.some((rest) => rest.length === 0) ? common : [...common, anyOf(rests.map(allOf))];
}

/**
 * What a join's conditions imply for one of its inputs alone, beyond those that already read only that input.
 *
 *     (t.x = 1 AND u.y = 2) OR (t.x = 3 AND u.y = 4)  ⇒  t.x = 1 OR t.x = 3
 *     t.k = u.k AND u.k > 5                           ⇒  t.k > 5
 */
export function impliedFor(columns: readonly ColumnRef[], conditions: readonly Expression[]): Expression[] {
  const plain = conditions.filter((condition) => !contains(condition, 'subquery') && !isVolatile(condition));
  const others = plain.filter((condition) => !isOver(columns, condition));

  const fromBranches = others.flatMap((condition) => {
    const branches = termsOf('OR', condition).map((branch) =>
      termsOf('AND', branch).filter((term) => isOver(columns, term) && isSimple(term)),
    );
    return branches.length > 1 && branches.every((terms) => terms.length > 0) ? [anyOf(branches.map(allOf))] : [];
  });
  const twins = new Map<string, Expression>();
  for (const [a, b] of plain.map((condition) => operandsOf(condition, '=') ?? [])) {
    if (a?.kind !== 'column' || b?.kind !== 'column' || a.type !== b.type) continue;
    if (!isInteger(a.type) && !isMoment(a.type) && a.type !== 'VARCHAR') continue;
    if (isOver(columns, a) !== isOver(columns, b))
      twins.set((isOver(columns, a) ? b : a).name, isOver(columns, a) ? a : b);
  }
  const fromTwins = others
    .filter((condition) => isSimple(condition) && columnsIn(condition).every(({ name }) => twins.has(name)))
    .map((condition) => substitute(condition, twins));
  return [...fromBranches, ...fromTwins].filter((implied) => !conditions.some((known) => sameText(known, implied)));
}

/** A column compared with constants of its own kind, which cannot fail on rows that the query would never have tested. */
function isSimple(condition: Expression): boolean {
  const [column, ...constants] = operandsOf(condition, '=', '<>', '<', '<=', '>', '>=', 'BETWEEN', 'IN', '~~') ?? [];
  if (column?.kind !== 'column' || columnsIn(...constants).length > 0) return false;
  return column.type !== 'VARCHAR' || constants.every((value) => textOf(value).startsWith("'"));
}
