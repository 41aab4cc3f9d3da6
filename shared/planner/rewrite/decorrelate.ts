import { dependsOnChance, isCorrelated, isOver, unnests } from '../algebra/dependence.ts';
import { call, cast, constant, contains, infix, operandsOf, substitute } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Relation, Subquery } from '../algebra/nodes.ts';
import { columnsOf, extend } from '../algebra/relation.ts';
import { isInteger } from '../algebra/types.ts';

const NULL_WHEN_EMPTY =
  /^(sum|avg|mean|min|max|median|mode|quantile\w*|stddev\w*|var\w*|bool_\w+|arg_m\w+|list|string_agg|first|last|any_value)$/;

/** A subquery whose only tie to the enclosing query is its WHERE clause. */
interface Tied {
  readonly source: Relation;
  readonly conditions: readonly Expression[];
  /** The subquery's columns, over the source's. */
  readonly values: readonly Expression[];
}

/**
 * NOT IN is left alone: it depends on whether there is a NULL anywhere.
 *
 *     WHERE EXISTS (FROM u WHERE u.k = t.k)  →  t SEMI JOIN u ON u.k = t.k
 *     WHERE t.k IN (SELECT k FROM u)         →  t SEMI JOIN u ON t.k = u.k
 */
export function asSemiJoin(
  left: Relation,
  condition: Expression,
  prepare: (subquery: Subquery) => Subquery,
): Relation | undefined {
  const [negated] = operandsOf(condition, 'NOT') ?? [];
  const written = negated ?? condition;
  if (written.kind !== 'subquery' || written.test === 'scalar' || (written.test === 'any' && negated)) return undefined;
  if (written.operands.some((operand) => contains(operand, 'subquery'))) return undefined;
  if (written.test === 'exists' && !isCorrelated(written.relation)) return undefined;

  const { test, relation, operands, comparison = '=' } = prepare(written);
  const tied = untie(test === 'exists' ? existence(relation) : relation);
  if (!tied || (operands.length > 1 && comparison !== '=')) return undefined;
  const compared = operands.map((operand, index) => infix(comparison, operand, tied.values[index] as Expression));
  return {
    kind: 'join',
    type: negated ? 'ANTI' : 'SEMI',
    left,
    right: tied.source,
    conditions: [...compared, ...tied.conditions],
  };
}

/**
 * Lets the subquery's aggregate be combined in its mappers. A count over no rows is 0, not NULL.
 *
 *     (SELECT avg(x) FROM u WHERE u.k = t.k)  →  t LEFT JOIN (SELECT k, avg(x) FROM u GROUP BY k) ON u.k = t.k
 */
export function asGroupedJoin(left: Relation, subquery: Relation, column: ColumnRef): Relation | undefined {
  const grouped = subquery.kind === 'project' ? subquery.input : subquery;
  const [result] = subquery.kind === 'project' ? subquery.items.map(({ value }) => value) : columnsOf(subquery);
  if (grouped.kind !== 'aggregate' || grouped.keys.length > 0 || grouped.sets || !result || unnests(result))
    return undefined;
  const tied = untie(grouped.input);
  if (!tied || tied.conditions.length === 0 || dependsOnChance(subquery)) return undefined;
  const own = columnsOf(tied.source);
  if (!grouped.items.every(({ value }) => isOver(own, value))) return undefined;

  const keys = new Map<string, ColumnRef>();
  for (const condition of tied.conditions) {
    if (isOver(columnsOf(left), condition)) continue;
    const sides = operandsOf(condition, '=') ?? [];
    const key = sides.find((side) => isOver(own, side));
    const outer = sides.find((side) => side !== key);
    // If the comparison cast the key, two groups such as '1' and '01' might match one row.
    if (key?.kind !== 'column' || outer?.kind !== 'column' || !isOver(columnsOf(left), outer)) return undefined;
    if (key.type !== outer.type && !(isInteger(key.type) && isInteger(outer.type))) return undefined;
    keys.set(key.name, key);
  }
  const defaults = new Map<string, Expression>();
  for (const { column: made, value } of grouped.items) {
    const name = value.kind === 'aggregate' ? value.name : '';
    if (/^count(_star)?$/.test(name)) defaults.set(made.name, call('coalesce', made, constant('0')));
    else if (!NULL_WHEN_EMPTY.test(name)) return undefined;
  }
  if (keys.size === 0) return undefined;

  const right: Relation = { ...grouped, input: tied.source, keys: [...keys.values()] };
  const joined: Relation = { kind: 'join', type: 'LEFT', left, right, conditions: tied.conditions };
  return extend(joined, [{ column, value: cast(substitute(result, defaults), column.type) }]);
}

function untie(relation: Relation): Tied | undefined {
  if (!isCorrelated(relation)) return { source: relation, conditions: [], values: columnsOf(relation) };
  if (dependsOnChance(relation) || (relation.kind !== 'filter' && relation.kind !== 'project')) return undefined;
  const inner = untie(relation.input);
  if (!inner) return undefined;

  const sources = new Map(
    columnsOf(relation.input).map(({ name }, index) => [name, inner.values[index] as Expression]),
  );
  if (relation.kind === 'filter') {
    return {
      ...inner,
      conditions: [...inner.conditions, ...relation.conditions.map((each) => substitute(each, sources))],
    };
  }
  if (relation.items.some(({ value }) => unnests(value))) return undefined;
  // The cast keeps a literal from taking the type of what it is compared with.
  const values = relation.items.map(({ column, value }) => cast(substitute(value, sources), column.type));
  return { ...inner, values };
}

/** Without the operators on top that cannot change whether there is a row. */
function existence(relation: Relation): Relation {
  const harmless =
    (relation.kind === 'project' && !relation.items.some(({ value }) => unnests(value))) ||
    (relation.kind === 'sort' && relation.limit !== 0 && !relation.offset) ||
    (relation.kind === 'aggregate' && relation.keys.length > 0 && !relation.sets);
  return harmless ? existence(relation.input) : relation;
}
