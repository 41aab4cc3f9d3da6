import { derivedColumn } from '../../algebra/columns.ts';
import { aggregate, ascending, call, cast, sql, windowCall } from '../../algebra/expression.ts';
import type { ColumnRef, Expression, Order, Relation } from '../../algebra/nodes.ts';
import { extend, passing, project, withWindows } from '../../algebra/relation.ts';
import { collectPartials, shuffle, store } from '../exchange.ts';
import type { Planner } from '../fragment.ts';
import { keysOf } from '../hashing.ts';
import { sortKey, withPositions } from '../ranges.ts';
import {
  type Counts,
  countsOf,
  type FrequencyRule,
  type Groups,
  grouped,
  groupKeys,
  mergedCounts,
  perTask,
  type ValueCall,
  withValue,
} from './values.ts';

const descending = (value: Expression): Order => ({ ...ascending(value), descending: true });

/** Of values that are equally frequent, the one that is read first wins, as in one DuckDB. */
export const mode: FrequencyRule = async (planner, groups, own, type) => {
  const { counts, first } = await withFirstPositions(planner, groups, own, type);
  const { rows, keys, value, weight } = counts;
  const tie = own.within ? { ...ascending(value), ...own.within } : ascending(first);
  const winner = aggregate('arg_min', [value, sortKey([descending(weight), tie])]);
  return grouped(planner, rows, keys, [{ column: own.column, value: winner }]);
};

/** The counts are exact, so the list is too. */
export const topValues: FrequencyRule = async (planner, groups, own, type) => {
  const { counts, first } = await withFirstPositions(planner, groups, own, type);
  const { rows, keys, value, weight } = counts;
  const leaders = aggregate('min', [sql`{weight: -${weight}, "first": ${first}, value: ${value}}`, ...own.options]);
  const values = sql`list_transform(${leaders}, lambda "leader'": "leader'".value)`;
  return grouped(planner, rows, keys, [{ column: own.column, value: cast(values, own.column.type) }]);
};

export const entropy: FrequencyRule = async (planner, groups, own, type) => {
  const { rows, keys, weight } = await mergedCounts(planner, await countsOf(planner, groups, own, type));
  const [total, bits] = [aggregate('sum', [weight]), aggregate('sum', [sql`(${weight} * log2(${weight}))`])];
  const value = sql`CASE WHEN ${aggregate('count_star', [])} > 1 THEN log2(${total}) - ${bits} / ${total} ELSE 0 END`;
  return grouped(planner, rows, keys, [{ column: own.column, value }]);
};

/** The answer is one map, so the task that makes it gets a row for each of its entries. */
export const histogram: FrequencyRule = async (planner, groups, own, type) => {
  const [bins] = own.options;
  const index = derivedColumn(own.column, 'bin', 'BIGINT');
  const counts = bins ? binCounts(groups, own, index) : await countsOf(planner, groups, own, type);
  const order = derivedColumn(index, 'first', 'BIGINT');
  const kept = bins ? [{ column: order, value: aggregate('min', [index]) }] : [];
  const { rows, keys, value, weight } = await mergedCounts(planner, counts, kept);
  const entries = { ...aggregate('list', [call('row', value, weight)]), argOrders: [ascending(bins ? order : value)] };
  const map = cast(call('map_from_entries', entries), own.column.type);
  return grouped(planner, rows, keys, [{ column: own.column, value: map }]);
};

/**
 * DuckDB's estimate is a HyperLogLog: of the hashes that end in the same six bits, it looks only at the one with most
 * zeros before them. So those 64 values give the same estimate as all of them do.
 */
export const distinctEstimate: FrequencyRule = async (planner, groups, own, type) => {
  const [value, register, witness] = [
    derivedColumn(own.column, 'value', type),
    derivedColumn(own.column, 'register', 'UBIGINT'),
    derivedColumn(own.column, 'witness', type),
  ];
  const rest = sql`((hash(${value}) >> 6) | CAST(${String(2n ** 58n)} AS UBIGINT))`;
  const input = extend(withValue(groups, own, value), [
    { column: register, value: sql`(hash(${value}) % CAST(64 AS UBIGINT))` },
  ]);
  const best = aggregate('arg_max', [value, sql`xor(${rest}, ${rest} - CAST(1 AS UBIGINT))`]);
  const witnesses = perTask(groups, input, [register], [{ column: witness, value: best }]);
  const keys = groupKeys(groups);
  const { relation, spread } = await (keys.length > 0
    ? shuffle(planner, witnesses, await keysOf(planner.database, keys))
    : collectPartials(planner, witnesses));
  const items = [{ column: own.column, value: aggregate(own.value.name, [witness]) }];
  return { relation: { kind: 'aggregate', input: relation, keys, items }, spread };
};

/** Each task's own histogram over the bins, as rows. */
function binCounts(
  groups: Groups,
  { column, argument, options, value: original }: ValueCall,
  index: ColumnRef,
): Counts {
  const map = derivedColumn(column, 'own', column.type);
  const keyType = column.type.slice('MAP('.length, column.type.lastIndexOf(','));
  const [value, weight] = [derivedColumn(column, 'value', keyType), derivedColumn(column, 'count', 'UBIGINT')];
  const keys = groupKeys(groups);
  const { relation, spread } = perTask(
    groups,
    groups.rows.relation,
    [],
    [{ column: map, value: aggregate(original.name, [argument, ...options]) }],
  );
  const entries = project(relation, [
    ...passing(keys),
    { column: value, value: call('unnest', call('map_keys', map)) },
    { column: weight, value: call('unnest', call('map_values', map)) },
    { column: index, value: call('unnest', sql`range(CAST(cardinality(${map}) AS BIGINT))`) },
  ]);
  return { rows: { relation: entries, spread }, keys, value, weight };
}

/** The count of each value, and a number that is lower the earlier the value is first read. */
async function withFirstPositions(
  planner: Planner,
  groups: Groups,
  own: ValueCall,
  type: string,
): Promise<{ counts: Counts; first: ColumnRef }> {
  const column = (suffix: string): ColumnRef => derivedColumn(own.column, suffix, 'BIGINT');
  const [row, firstInTask, position, first, weight] = [
    column('row'),
    column('first_row'),
    column('position'),
    column('first'),
    column('count'),
  ];
  const value = derivedColumn(own.column, 'value', type);
  const numbered = withWindows(withValue(groups, own, value), [{ column: row, value: windowCall('row_number') }]);
  const counted = perTask(
    groups,
    numbered,
    [value],
    [
      { column: weight, value: aggregate('count_star', []) },
      { column: firstInTask, value: aggregate('min', [row]) },
    ],
  );
  const keys = groupKeys(groups);
  const sorted: Relation = { kind: 'sort', input: counted.relation, orders: [ascending(firstInTask)] };
  const stored = await store(planner, { ...counted, relation: project(sorted, passing([...keys, value, weight])) });
  const rows = await withPositions(planner, stored, position);
  const earliest = { column: first, value: aggregate('min', [position]) };
  const counts = await mergedCounts(planner, { rows, keys, value, weight }, [earliest]);
  return { counts, first };
}
