import type { Database } from '../../sql/database.ts';
import { derivedColumn } from '../algebra/columns.ts';
import { isVolatile } from '../algebra/dependence.ts';
import { aggregate, allOf, masked, rewrite, sql } from '../algebra/expression.ts';
import type { Aggregate, AggregateCall, ColumnRef, Expression, Item } from '../algebra/nodes.ts';
import { textOf, unique } from '../algebra/to-sql.ts';
import { typesOf } from '../algebra/types.ts';
import { callsIn, groupingsOf, hasDistinctSets, splitItems } from './combine.ts';
import { ignoresRepeats, keepsEveryValue } from './decompose.ts';

/** Two aggregates that can each be combined in the mapper. The first reads the input extended by `values`. */
export interface Levels {
  readonly values: readonly Item[];
  readonly first: Aggregate;
  readonly second: Aggregate;
}

const dedupes = (call: AggregateCall): boolean => call.distinct && !ignoresRepeats(call);

/**
 * Finds the distinct values first, hashed on those values, so that no task needs all of a group's.
 * Several distinct arguments become grouping sets, in each of which the other arguments are NULL.
 *
 *     SELECT k, count(DISTINCT x), sum(y) GROUP BY k  →  SELECT k, x, sum(y) AS s GROUP BY k, x
 *                                                        SELECT k, count(x), sum(s) GROUP BY k
 */
export async function splitDistinct(database: Database, node: Aggregate): Promise<Levels | undefined> {
  const calls = callsIn(node.items).filter(dedupes);
  const [owner] = node.items;
  const ignoresNulls = (call: AggregateCall): boolean =>
    /^(count|sum|avg|mean)$/.test(call.name) && call.argOrders.length === 0 && !isVolatile(call);
  if (!owner || calls.length === 0 || !calls.every(ignoresNulls) || !hasDistinctSets(node)) return undefined;
  if (callsIn(node.items).some(keepsEveryValue)) return undefined;
  const split = await splitItems(database, node.items, (call) => !dedupes(call));
  // These depend on the order of their partial values, which the extra shuffle would lose.
  if (!split || callsIn(node.items).some(({ name }) => /^(first|last|arbitrary|any_value)$/.test(name)))
    return undefined;

  const argumentOf = ({ args: [value = sql`NULL`], filter }: AggregateCall): Expression => masked(value, filter);
  const distinct = unique(calls.map(argumentOf));
  const types = await typesOf(database, distinct);
  const values = distinct.map((value, index) => ({
    column: derivedColumn(owner.column, `of${index + 1}`, types[index] ?? ''),
    value,
  }));
  const columns = values.map(({ column }) => column);
  const columnOf = (call: AggregateCall): ColumnRef =>
    columns[distinct.map(textOf).indexOf(textOf(argumentOf(call)))] as ColumnRef;

  // Every grouping set aggregates all the rows, so the other aggregates are taken from one set only.
  const several = columns.length > 1 || node.sets !== undefined;
  const sets = (node.sets ?? [node.keys]).flatMap((set) => [set, ...columns.map((column) => [...set, column])]);
  const tag = { column: derivedColumn(owner.column, 'tag', 'BIGINT'), value: aggregate('grouping', columns) };
  const once = (call: AggregateCall): AggregateCall => {
    const own = sql`(${tag.column} = ${2 ** columns.length - 1})`;
    return several ? { ...call, filter: allOf([own, ...(call.filter ? [call.filter] : [])]) } : call;
  };
  const items = split.merges.map(({ column, value }) => ({
    column,
    value: rewrite(value, (part) => {
      if (part.kind !== 'aggregate') return undefined;
      return dedupes(part) ? aggregate(part.name, [columnOf(part)]) : once(part);
    }),
  }));
  const groupings = groupingsOf(node, 'outer');
  return {
    values,
    first: {
      ...node,
      keys: [...node.keys, ...columns],
      sets: several ? sets : undefined,
      items: [...groupings, ...(several ? [tag] : []), ...split.partials],
    },
    second: { ...node, keys: [...node.keys, ...groupings.map(({ column }) => column)], sets: undefined, items },
  };
}
