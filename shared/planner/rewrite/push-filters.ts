import { groupBy } from '../../base/collections.ts';
import { isCorrelated, isOver, isVolatile } from '../algebra/dependence.ts';
import { contains, operandsOf, partsOf, substitute } from '../algebra/expression.ts';
import type { ColumnRef, Expression, InnerJoin, Join, Relation } from '../algebra/nodes.ts';
import { columnsOf, filter, mapInputs } from '../algebra/relation.ts';
import { sameText } from '../algebra/to-sql.ts';
import { isFloat } from '../algebra/types.ts';
import { factorOut, impliedFor } from './infer-conditions.ts';

/**
 * Moves each condition as far down as it can go, so that rows are dropped before they are exchanged.
 * Unoptimised, a condition only becomes part of the inner join that it stands over.
 *
 *     FROM t, u WHERE t.k = u.k AND t.x > 0  →  FROM (FROM t WHERE x > 0) JOIN u ON t.k = u.k
 */
export function pushFilters(root: Relation, optimize: boolean): Relation {
  function push(relation: Relation, conditions: readonly Expression[]): Relation {
    if (relation.kind === 'filter')
      return push(relation.input, [...relation.conditions.flatMap(factorOut), ...conditions]);
    if (relation.kind === 'inner') return intoInnerJoin(relation, conditions);
    if (relation.kind === 'join') return intoJoin(relation, conditions);

    const passable = passableColumns(relation);
    const [moved, kept] = split(conditions, (each) => passable !== undefined && canMove(each, passable));
    const below = (input: Relation): Relation =>
      push(
        input,
        moved.map((each) => substitute(each, sourcesOf(relation, input))),
      );
    return filter(mapInputs(relation, below), kept);
  }

  function canMove(condition: Expression, columns: readonly ColumnRef[]): boolean {
    const correlates = partsOf(condition).some((part) => part.kind === 'subquery' && isCorrelated(part.relation));
    return optimize && !correlates && !isVolatile(condition) && isOver(columns, condition);
  }

  function intoInnerJoin(join: InnerJoin, above: readonly Expression[]): Relation {
    const { inputs, conditions } = flattened(join);
    const all = [...conditions.flatMap(factorOut), ...above];
    let rest = all;
    const pushed = inputs.map((input) => {
      const [own, others] = split(rest, (each) => canMove(each, columnsOf(input)));
      rest = others;
      return push(input, [...own, ...(optimize ? impliedFor(columnsOf(input), all) : [])]);
    });
    const joins = (each: Expression): boolean =>
      isOver(columnsOf(join), each) && !contains(each, 'subquery') && !isVolatile(each);
    const [joining, kept] = split(rest, joins);
    return filter({ kind: 'inner', inputs: pushed, conditions: joining }, kept);
  }

  function intoJoin(join: Join, above: readonly Expression[]): Relation {
    const { type, left, right } = join;
    const plain = !join.asof && !isCorrelated(right);
    if (optimize && plain && type === 'LEFT' && above.some((each) => rejectsNulls(each, columnsOf(right)))) {
      return push({ kind: 'inner', inputs: [left, right], conditions: join.conditions }, above);
    }
    const [toLeft, kept] = split(above, (each) => type !== 'FULL' && canMove(each, columnsOf(left)));
    const [toRight, conditions] = split(
      plain ? join.conditions.flatMap(factorOut) : join.conditions,
      (each) => plain && type !== 'FULL' && canMove(each, columnsOf(right)),
    );
    return filter({ ...join, left: push(left, toLeft), right: push(right, toRight), conditions }, kept);
  }

  return push(root, []);
}

/** The columns on which a condition gives the same result below the operator as above it. */
function passableColumns(relation: Relation): readonly ColumnRef[] | undefined {
  // Values that are equal can still differ, as 0.0 and -0.0 do, and a condition might tell them apart.
  const exact = (columns: readonly Expression[]): ColumnRef[] =>
    columns.filter(
      (each): each is ColumnRef => each.kind === 'column' && !isFloat(each.type) && each.type !== 'INTERVAL',
    );
  const common = (lists: readonly (readonly Expression[])[]): ColumnRef[] | undefined => {
    const columns = exact(lists[0] ?? []).filter((column) =>
      lists.every((list) => list.some((each) => sameText(each, column))),
    );
    return columns.length > 0 ? columns : undefined;
  };
  switch (relation.kind) {
    case 'project':
      return relation.items
        .filter(({ value }) => value.kind === 'column' && isOver(columnsOf(relation.input), value))
        .map(({ column }) => column);
    case 'aggregate':
      return common(relation.sets ?? [relation.keys]);
    case 'window':
      return common(relation.items.map(({ value }) => (value.kind === 'window' ? value.partitions : [])));
    case 'sort':
      return relation.limit === undefined && !relation.offset ? columnsOf(relation) : undefined;
    case 'set':
      return relation.operator === 'UNION ALL' ? relation.columns : exact(relation.columns);
    default:
      return undefined;
  }
}

/** What an operator's columns are called in one of its inputs. */
function sourcesOf(relation: Relation, input: Relation): Map<string, Expression> {
  if (relation.kind === 'project') return new Map(relation.items.map(({ column, value }) => [column.name, value]));
  if (relation.kind !== 'set') return new Map();
  return new Map(columnsOf(input).map((column, index) => [relation.columns[index]?.name ?? '', column]));
}

function flattened(relation: Relation): Pick<InnerJoin, 'inputs' | 'conditions'> {
  if (relation.kind !== 'inner') return { inputs: [relation], conditions: [] };
  const parts = relation.inputs.map(flattened);
  return {
    inputs: parts.flatMap(({ inputs }) => inputs),
    conditions: [...parts.flatMap(({ conditions }) => conditions), ...relation.conditions],
  };
}

function rejectsNulls(condition: Expression, columns: readonly ColumnRef[]): boolean {
  const operands =
    operandsOf(condition, '=', '<>', '<', '<=', '>', '>=', 'IS NOT NULL', '~~', 'BETWEEN') ??
    operandsOf(condition, 'IN')?.slice(0, 1);
  return operands?.some((operand) => operand.kind === 'column' && isOver(columns, operand)) ?? false;
}

export function split<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const groups = groupBy(items, test);
  return [groups.get(true) ?? [], groups.get(false) ?? []];
}
