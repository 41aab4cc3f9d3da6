import { derivedColumn } from '../../algebra/columns.ts';
import { aggregate, cast, constant, sql } from '../../algebra/expression.ts';
import type { Aggregate, AggregateCall, ColumnRef, Expression, Item, Relation } from '../../algebra/nodes.ts';
import { extend, filter } from '../../algebra/relation.ts';
import type { Fragment, Planner } from '../fragment.ts';
import { combinedIn } from '../savings.ts';

/** The groups of an aggregate, and the rows that are grouped. */
export interface Groups extends Pick<Aggregate, 'keys' | 'sets'> {
  readonly rows: Fragment;
  /** Says which grouping set a group is of, if there are several. */
  readonly setId?: ColumnRef;
}

/** An aggregate that depends only on how often each value of its first argument occurs. */
export interface ValueCall extends Item<AggregateCall> {
  /** The first argument, or NULL in a row that FILTER leaves out. */
  readonly argument: Expression;
  readonly options: readonly Expression[];
  /** Set by WITHIN GROUP (ORDER BY ...). */
  readonly within?: { readonly descending: boolean };
}

/** Rows of a group's keys, one of its values, and how often that occurs. */
export interface Counts {
  readonly rows: Fragment;
  readonly keys: readonly ColumnRef[];
  readonly value: ColumnRef;
  readonly weight: ColumnRef;
}

/** The aggregate of each group, from the values that its first argument has. That argument is of the given type. */
export type FrequencyRule = (planner: Planner, groups: Groups, call: ValueCall, type: string) => Promise<Fragment>;

/** The columns that tell one group from another. */
export function groupKeys({ keys, setId }: Groups): ColumnRef[] {
  return setId ? [...keys, setId] : [...keys];
}

/** Aggregates each group by some further keys too, separately in each task. */
export function perTask(groups: Groups, input: Relation, more: readonly ColumnRef[], items: readonly Item[]): Fragment {
  const { keys, sets, setId, rows } = groups;
  const relation: Relation = {
    kind: 'aggregate',
    saving: combinedIn({ keys: [...keys, ...more], items }),
    input,
    keys: [...keys, ...more],
    sets: sets?.map((set) => [...set, ...more]),
    items: [...(setId ? [{ column: setId, value: aggregate('grouping', keys) }] : []), ...items],
  };
  return { relation, spread: rows.spread === 'single' ? 'single' : 'anyhow' };
}

/** The rows in which the call has a value, with that value as a column. */
export function withValue({ rows }: Groups, { argument }: ValueCall, value: ColumnRef): Relation {
  return filter(extend(rows.relation, [{ column: value, value: cast(argument, value.type) }]), [
    sql`(${value} IS NOT NULL)`,
  ]);
}

/** Each task counts its own rows, so a value may have several. Under DISTINCT it has one, which weighs 1. */
export async function countsOf(planner: Planner, groups: Groups, call: ValueCall, type: string): Promise<Counts> {
  const [value, weight] = [derivedColumn(call.column, 'value', type), derivedColumn(call.column, 'count', 'BIGINT')];
  const keys = groupKeys(groups);
  const counted = perTask(
    groups,
    withValue(groups, call, value),
    [value],
    [{ column: weight, value: aggregate('count_star', []) }],
  );
  if (!call.value.distinct) return { rows: counted, keys, value, weight };
  const { relation, spread } = await grouped(planner, counted, [...keys, value], []);
  const ones = extend(relation, [{ column: weight, value: cast(constant('1'), 'BIGINT') }]);
  return { rows: { relation: ones, spread }, keys, value, weight };
}

/** One row for each value, with `weight` summed. The items are aggregates to take along. */
export async function mergedCounts(planner: Planner, counts: Counts, items: readonly Item[] = []): Promise<Counts> {
  const { rows, keys, value, weight } = counts;
  const total = derivedColumn(weight, 'total', 'BIGINT');
  const sum = { column: total, value: cast(aggregate('sum', [weight]), 'BIGINT') };
  return { ...counts, weight: total, rows: await grouped(planner, rows, [...keys, value], [sum, ...items]) };
}

export function grouped(
  planner: Planner,
  rows: Fragment,
  keys: readonly ColumnRef[],
  items: readonly Item[],
): Promise<Fragment> {
  return planner.aggregate({ kind: 'aggregate', input: rows.relation, keys, items }, rows);
}
