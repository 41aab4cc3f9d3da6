import type { Database } from '../../sql/database.ts';
import { isVolatile } from '../algebra/dependence.ts';
import { aggregate, cast, rewrite, sql } from '../algebra/expression.ts';
import type { Aggregate, AggregateCall, Expression } from '../algebra/nodes.ts';
import { isFloat, typesOf } from '../algebra/types.ts';
import { callsIn } from './combine.ts';

/** 2^62: a fraction times this fits a BIGINT. */
const SCALE = '4611686018427387904::DOUBLE';

/**
 * Floats add up differently in another order, and a refresh regroups rows that did not change. So a float is
 * summed as the nearest integer, the leading bits of the difference as another, and what little is left.
 * That rest adds up exactly too, unless some values are below a billionth or above 2^63.
 *
 *     sum(x)  →  sum(whole) + (sum(fraction) / 2^62 + sum(rest))
 */
export async function withExactSums(database: Database, node: Aggregate): Promise<Aggregate> {
  const calls = callsIn(node.items).filter(
    (call) => /^(sum|avg|mean)$/.test(call.name) && !call.distinct && call.argOrders.length === 0 && !isVolatile(call),
  );
  const types = await typesOf(
    database,
    calls.map(({ args: [value = sql`NULL`] }) => value),
  );
  const ofFloats = new Set<Expression>(calls.filter((_, at) => isFloat(types[at] ?? '')));
  const exact = (part: Expression): Expression | undefined =>
    part.kind === 'aggregate' && ofFloats.has(part) ? exactly(part) : undefined;
  return { ...node, items: node.items.map(({ column, value }) => ({ column, value: rewrite(value, exact) })) };
}

function exactly({ name, args, filter }: AggregateCall): Expression {
  const value = cast(args[0] as Expression, 'DOUBLE');
  // NULL for a value that is too large, or no number. All of that goes to the rest.
  const whole = sql`TRY_CAST(${value} AS BIGINT)`;
  const scaled = sql`((${value} - ${whole}) * ${SCALE})`;
  const fraction = cast(scaled, 'BIGINT');
  const rest = aggregate('sum', [sql`coalesce((${scaled} - ${fraction}) / ${SCALE}, ${value})`], filter);
  const sumOf = (piece: Expression): Expression =>
    sql`coalesce(${cast(aggregate('sum', [piece], filter), 'DOUBLE')}, 0)`;
  const sum = sql`(${sumOf(whole)} + (${sumOf(fraction)} / ${SCALE} + ${rest}))`;
  return name === 'sum' ? sum : sql`(${sum} / ${aggregate('count', args, filter)})`;
}
