import { bucketCount } from '../../exchange/bucket-count.ts';
import { derivedColumn } from '../algebra/columns.ts';
import { aggregate, ascending, call, constant, sql } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Order, Relation } from '../algebra/nodes.ts';
import { columnsOf, filter, passing, project } from '../algebra/relation.ts';
import { textOf } from '../algebra/to-sql.ts';
import { isMoment, isNumber } from '../algebra/types.ts';
import { run } from './exchange.ts';
import { datasetsOf, type Fragment, type Planner, single, sizeOf } from './fragment.ts';

const SAMPLES_PER_BUCKET = 64;

/**
 * Sorts stored rows in many tasks. A sample gives the bounds of the buckets, each row finds its own
 * by binary search, and each reducer sorts a run of them. The reducers' parts, in order, are the sorted whole.
 */
export async function sortByRange(
  planner: Planner,
  stored: Fragment,
  orders: readonly Order[],
): Promise<Fragment | undefined> {
  // Any leading terms make valid ranges.
  const end = orders.findIndex(({ value }) => !hasSortKey(value));
  const terms = end < 0 ? orders : orders.slice(0, end);
  const first = terms[0]?.value;
  if (first?.kind !== 'column') return undefined;
  const modifiers = ({ descending, nullsFirst }: Order): Expression =>
    constant(`'${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}'`);
  // The empty text makes the key a BLOB, however short it is.
  const padded = [...terms, ascending(constant("''"))];
  const sortKey = call('create_sort_key', ...padded.flatMap((order) => [order.value, modifiers(order)]));
  const [key, bounds, bucket] = [
    derivedColumn(first, 'key', 'BLOB'),
    derivedColumn(first, 'bounds', 'BLOB[]'),
    derivedColumn(first, 'bucket', 'INTEGER'),
  ];

  const buckets = bucketCount(datasetsOf(stored), planner.settings);
  const every = Math.ceil(sizeOf(stored).rows / (buckets * SAMPLES_PER_BUCKET)) || 1;
  const keys = project(sampled(stored.relation, first, every), [{ column: key, value: sortKey }]);
  const sample = single({
    relation: await run(planner, { ...stored, relation: keys }, { work: 'sample' }),
    spread: 'anyhow',
  });
  const quantiles = aggregate('quantile_disc', [
    key,
    sql`list_transform(range(1, ${buckets}), lambda i: i / ${buckets})`,
  ]);
  const right: Relation = {
    kind: 'aggregate',
    input: sample.relation,
    keys: [],
    items: [{ column: bounds, value: quantiles }],
  };

  const steps = Array.from({ length: Math.ceil(Math.log2(buckets)) }, (_, power) => 2 ** power).toReversed();
  const search = sql`list_reduce([${steps.join(', ')}], lambda "at'", "step'": CASE WHEN ${bounds}["at'" + "step'"] <= ${key} THEN "at'" + "step'" ELSE "at'" END, 0)`;
  const columns = passing(columnsOf(stored.relation));
  const left = project(stored.relation, [...columns, { column: key, value: sortKey }]);
  const placed = project({ kind: 'join', type: 'INNER', left, right, conditions: [] }, [
    ...columns,
    { column: bucket, value: search },
  ]);
  const cut = { kind: 'range', keys: terms.map(({ value }) => textOf(value)), buckets, by: textOf(bucket) } as const;
  const ranges = await run(planner, { ...stored, relation: placed }, { work: 'cut into ranges', cut });
  return { relation: { kind: 'sort', input: project(ranges, columns), orders }, spread: 'anyhow' };
}

/** The types whose sort keys are known to compare as their values do. An INTERVAL's do not. */
function hasSortKey(value: Expression): boolean {
  return (
    value.kind === 'column' &&
    (isNumber(value.type) || isMoment(value.type) || /^(VARCHAR|BOOLEAN|BLOB|TIME|UUID)$/.test(value.type))
  );
}

/** About one row in `every`, and the same ones each time. */
function sampled(input: Relation, key: ColumnRef, every: number): Relation {
  const column = derivedColumn(key, 'position', 'BIGINT');
  const position = {
    ...aggregate('row_number', []),
    kind: 'window',
    ignoreNulls: false,
    partitions: [],
    orders: [],
  } as const;
  return filter({ kind: 'window', input, items: [{ column, value: position }] }, [
    sql`(hash(${column}, ${key}) % ${every} = 0)`,
  ]);
}
