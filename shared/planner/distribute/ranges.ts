import { groupBy } from '../../base/collections.ts';
import type { Settings } from '../../base/settings.ts';
import { bucketCount, reducerCount } from '../../exchange/bucket-count.ts';
import { derivedColumn } from '../algebra/columns.ts';
import { aggregate, ascending, call, cast, constant, sql, windowCall } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Order, Read, Relation } from '../algebra/nodes.ts';
import { columnsOf, extend, filter, mapInputs, passing, project, withWindows } from '../algebra/relation.ts';
import { textOf } from '../algebra/to-sql.ts';
import { run, storeInOrder } from './exchange.ts';
import { datasetsOf, type Fragment, type Planner, positioned, readsOf, single, sizeOf } from './fragment.ts';

const SAMPLES_PER_BUCKET = 64;
/** Every task reads the sample, so it has at most one row in this many. */
const LEAST_STRIDE = 8;

/** How to cut rows into ranges: buckets that follow one another in some order. */
export interface Ranges {
  /** The column that is added to each row, with the number of its bucket. */
  readonly bucket: ColumnRef;
  readonly buckets: number;
  /** Lets rows that tie go to neighbouring buckets, so that a frequent value cannot fill one. */
  readonly splitsTies?: boolean;
}

/** One range for each reducer that the rows need. */
export function rangeCount(stored: Fragment, settings: Settings): number {
  const datasets = datasetsOf(stored);
  return Math.max(2, Math.min(reducerCount(datasets, settings), bucketCount(datasets, settings)));
}

/** Cuts stored rows by value. A sample gives the bounds of the buckets, and each row finds its own by binary search. */
export async function cutByValue(
  planner: Planner,
  stored: Fragment,
  orders: readonly Order[],
  { bucket, buckets, splitsTies }: Ranges,
): Promise<Read> {
  const [key, bounds, position] = [
    derivedColumn(bucket, 'key', 'BLOB'),
    derivedColumn(bucket, 'bounds', 'BLOB[]'),
    derivedColumn(bucket, 'row', 'BIGINT'),
  ];
  const numbered = withWindows(stored.relation, [{ column: position, value: windowCall('row_number') }]);
  const keyed = { column: key, value: sortKey(splitsTies ? [...orders, ascending(position)] : orders) };

  const every = Math.max(LEAST_STRIDE, Math.ceil(sizeOf(stored).rows / (buckets * SAMPLES_PER_BUCKET)));
  const drawn = filter(numbered, [sql`(${call('hash', position, orders[0]?.value ?? position)} % ${every} = 0)`]);
  const sample = await run(planner, { ...stored, relation: project(drawn, [keyed]) }, { work: 'sample' });
  const fractions = sql`list_transform(range(1, ${buckets}), lambda i: i / ${buckets})`;
  const right: Relation = {
    kind: 'aggregate',
    input: single({ relation: sample, spread: 'anyhow' }).relation,
    keys: [],
    items: [{ column: bounds, value: aggregate('quantile_disc', [key, fractions]) }],
  };

  const steps = Array.from({ length: Math.ceil(Math.log2(buckets)) }, (_, power) => 2 ** power).toReversed();
  const search = sql`list_reduce([${steps.join(', ')}], lambda "at'", "step'": CASE WHEN ${bounds}["at'" + "step'"] <= ${key} THEN "at'" + "step'" ELSE "at'" END, 0)`;
  const columns = passing(columnsOf(stored.relation));
  const left = project(splitsTies ? numbered : stored.relation, [...columns, keyed]);
  const placed = project({ kind: 'join', type: 'INNER', left, right, conditions: [] }, [
    ...columns,
    { column: bucket, value: search },
  ]);
  const cut = { kind: 'range', keys: orders.map(({ value }) => textOf(value)), buckets, by: textOf(bucket) } as const;
  return run(planner, { ...stored, relation: placed }, { work: 'cut into ranges', cut });
}

/** Cuts rows by the order that they already have. */
export async function cutByPosition(planner: Planner, rows: Fragment, { bucket, buckets }: Ranges): Promise<Read> {
  const runs = await inRuns(planner, rows, buckets, (input, { number }) =>
    extend(input, [{ column: bucket, value: cast(constant(String(number)), bucket.type) }]),
  );
  const cut = { kind: 'range', keys: ['position'], buckets, by: textOf(bucket) } as const;
  return run(planner, runs, { work: 'cut into ranges', cut });
}

/** Adds to each row its place among them all, which the row counts of the stored parts give with no shuffle. */
export function withPositions(planner: Planner, rows: Fragment, column: ColumnRef): Promise<Fragment> {
  return inRuns(planner, rows, rangeCount(rows, planner.settings), (input, { start }) =>
    withWindows(input, [{ column, value: sql`(${start} + ${windowCall('row_number')})` }]),
  );
}

/** Whether `sortKey` compares as the value does. For an INTERVAL inside a list or a struct it does not. */
export function hasSortKey(value: Expression): boolean {
  return (
    value.kind === 'column' &&
    (value.type === 'INTERVAL' || !/\b(INTERVAL|TIME WITH TIME ZONE|VARIANT|BIT|BIGNUM|GEOMETRY)\b/.test(value.type))
  );
}

/** A BLOB that sorts as the terms do. */
export function sortKey(orders: readonly Order[]): Expression {
  // The empty text makes the key a BLOB, however short it is.
  const args = [...orders, ascending(constant("''"))].flatMap(({ value, descending, nullsFirst }) => [
    value.kind === 'column' && value.type === 'INTERVAL' ? call('normalized_interval', value) : value,
    constant(`'${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}'`),
  ]);
  return call('create_sort_key', ...args);
}

/**
 * Gives each of up to `count` runs of neighbouring parts to one task. The tasks of a stage cannot tell which
 * of them they are, so each run is a branch of a UNION ALL, with SQL of its own.
 */
async function inRuns(
  planner: Planner,
  rows: Fragment,
  count: number,
  build: (input: Relation, run: { number: number; start: number }) => Relation,
): Promise<Fragment> {
  const inOrder = await storeInOrder(planner, rows);
  const [only, ...others] = readsOf(inOrder.relation);
  const isPlain = only?.read === 'split' && only.stages.length > 0 && others.length === 0;
  const read = isPlain ? only : await run(planner, inOrder);
  const relation = isPlain ? inOrder.relation : read;
  const total = Math.max(1, sizeOf({ relation, spread: 'anyhow' }).rows);
  const runs = groupBy(positioned(read.dataset.parts), ({ start, part }) =>
    Math.min(count - 1, Math.floor(((start + part.rows / 2) * count) / total)),
  );
  const inputs = (runs.size > 0 ? [...runs.values()] : [[]]).map((members, number) => {
    const own: Read = { ...read, read: 'whole', dataset: { ...read.dataset, parts: members.map(({ part }) => part) } };
    const narrow = (node: Relation): Relation => (node === read ? own : mapInputs(node, narrow));
    return build(narrow(relation), { number, start: members[0]?.start ?? 0 });
  });
  const columns = columnsOf(inputs[0] as Relation);
  return { relation: { kind: 'set', operator: 'UNION ALL', inputs, columns, branching: true }, spread: 'anyhow' };
}
