import type { Bounds } from '../exchange/dataset.ts';
import { isMoment } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { identifier, literal } from '../sql/quote.ts';
import { columnsIn, isCollated, isOver, isVolatile } from './algebra/dependence.ts';
import {
  allOf,
  anyOf,
  call,
  cast,
  constant,
  contains,
  infix,
  operandsOf,
  sql,
  substitute,
} from './algebra/expression.ts';
import type { ColumnRef, Expression, Item } from './algebra/nodes.ts';
import { textOf } from './algebra/to-sql.ts';
import { isFloat, isNumber } from './algebra/types.ts';
import { reasonOf } from './unsupported.ts';

/** The conditions that a query puts straight on one scan of a table. */
export interface ScanFilter {
  readonly items: readonly Item<ColumnRef>[];
  readonly conditions: readonly Expression[];
}

const FLIPPED: Readonly<Record<string, string>> = { '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const MAYBE = constant('true');

/** For each part, given by the bounds of its columns, whether a row in it can meet the conditions. */
export async function partsThatMayMatch(
  database: Database,
  { items, conditions }: ScanFilter,
  parts: readonly Readonly<Record<string, Bounds>>[],
): Promise<boolean[]> {
  const bounded = items.filter(
    ({ column, value }) =>
      columnsIn(...conditions).some(({ name }) => name === column.name) && parts.some((part) => part[value.name]),
  );
  if (bounded.length === 0) return parts.map(() => true);
  const test = mayMatch(
    allOf(conditions),
    bounded.map(({ column }) => column),
  );

  const fields = bounded.flatMap(({ column, value }) => {
    const field = (name: string, type: string, of: (bounds?: Bounds) => unknown): string => {
      const values = literal(JSON.stringify(parts.map((part) => of(part[value.name]) ?? null)));
      return `CAST(unnest(from_json(${values}, '["VARCHAR"]')) AS ${type}) AS ${identifier(`${column.name}.${name}`)}`;
    };
    return [
      field('min', column.type, (bounds) => bounds?.min),
      field('max', column.type, (bounds) => bounds?.max),
      field('nulls', 'BOOLEAN', (bounds) => bounds?.hasNull),
    ];
  });
  try {
    const rows = await database.rows<{ keep: boolean }>(
      `SELECT ${textOf(test)} AS keep FROM (SELECT ${fields.join(', ')})`,
    );
    return rows.map(({ keep }) => keep);
  } catch (error) {
    // A condition can raise an error on a bound and yet on no row, if another condition guards it. Nothing is skipped.
    if (reasonOf(error)) return parts.map(() => true);
    throw error;
  }
}

/** True or false, never NULL. Where a part has no bounds for a column, its `nulls` is NULL. */
function mayMatch(condition: Expression, bounded: readonly ColumnRef[]): Expression {
  const each = (op: string): Expression[] | undefined =>
    operandsOf(condition, op)?.map((term) => mayMatch(term, bounded));
  const [all, any] = [each('AND'), each('OR')];
  if (all) return allOf(all);
  if (any) return anyOf(any);
  if (!isOver(bounded, condition) || contains(condition, 'subquery') || isVolatile(condition)) return MAYBE;

  const columns = columnsIn(condition);
  const unknown = anyOf(columns.map((column) => sql`(${bound(column, 'nulls')} IS NULL)`));
  const uniform = allOf(
    columns.map((column) => {
      const [min, max, nulls] = [bound(column, 'min'), bound(column, 'max'), bound(column, 'nulls')];
      return isFloat(column.type) ? constant('false') : sql`(${min} IS NULL OR (${min} = ${max} AND NOT ${nulls}))`;
    }),
  );
  const exactly = call('coalesce', cast(at(condition, 'min'), 'BOOLEAN'), constant('false'));
  // The year of an infinite date is NULL, which rules nothing out.
  return sql`CASE WHEN ${unknown} THEN true WHEN ${uniform} THEN ${exactly} ELSE coalesce(${inRange(condition)}, true) END`;
}

function inRange(condition: Expression): Expression {
  const [value, ...others] = condition.kind === 'form' ? condition.args : [];
  if (!value || condition.kind !== 'form') return MAYBE;
  const { op } = condition;
  if (op === 'IS NULL' && value.kind === 'column') return bound(value, 'nulls');
  if (op === 'BETWEEN')
    return allOf(others.map((limit, index) => inRange(infix(index === 0 ? '>=' : '<=', value, limit))));
  if (
    op === 'IN' &&
    others.length <= 100 &&
    others.every((other) => other.kind === 'form' && other.op === 'constant')
  ) {
    const kinds = new Set(others.map((other) => textOf(other).startsWith("'")));
    return kinds.size === 1 ? anyOf(others.map((other) => inRange(infix('=', value, other)))) : MAYBE;
  }
  const [other] = others;
  const flipped = FLIPPED[op];
  if (!other || !flipped || isCollated(condition)) return MAYBE;
  if (isOver([], value) && !isOver([], other)) return inRange(infix(flipped, other, value));
  const column = risingWith(value);
  if (!column || !isOver([], other)) return MAYBE;
  // Compared with a number, text is cast, and '10' lies below '9'.
  if (column.type === 'VARCHAR' && !(other.kind === 'form' && other.op === 'constant' && textOf(other).startsWith("'")))
    return MAYBE;
  if (isNumber(column.type) && /BOOLEAN|true|false/.test(textOf(other))) return MAYBE;

  // Parquet's bounds leave out NaN, which is above every number.
  const above = isFloat(column.type) ? MAYBE : infix(op === '=' ? '>=' : op, at(value, 'max'), other);
  const below = infix(op === '=' ? '<=' : op, at(value, 'min'), other);
  return op === '=' ? allOf([below, above]) : op.startsWith('<') ? below : above;
}

/** The column, if the value never falls as the column rises. */
function risingWith(value: Expression): ColumnRef | undefined {
  if (value.kind === 'column')
    return isNumber(value.type) || isMoment(value.type) || value.type === 'VARCHAR' ? value : undefined;
  const isDay = value.kind === 'form' && value.op === 'CAST' && value.text[1] === ' AS DATE)';
  const [moment] = operandsOf(value, 'year', ...(isDay ? ['CAST'] : [])) ?? [];
  return moment?.kind === 'column' && isMoment(moment.type) ? moment : undefined;
}

function at(expression: Expression, end: 'min' | 'max'): Expression {
  return substitute(expression, new Map(columnsIn(expression).map((column) => [column.name, bound(column, end)])));
}

function bound({ name, type }: ColumnRef, field: 'min' | 'max' | 'nulls'): ColumnRef {
  return { kind: 'column', name: `${name}.${field}`, type: field === 'nulls' ? 'BOOLEAN' : type };
}
