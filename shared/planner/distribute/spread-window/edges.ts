import { derivedColumn } from '../../algebra/columns.ts';
import {
  allOf,
  anyOf,
  ascending,
  call,
  cast,
  constant,
  partsOf,
  rewrite,
  sql,
  windowCall,
} from '../../algebra/expression.ts';
import type { Bound, ColumnRef, Expression, Order, Relation } from '../../algebra/nodes.ts';
import { filter, withWindows } from '../../algebra/relation.ts';
import { textOf, unique } from '../../algebra/to-sql.ts';
import { isNumber } from '../../algebra/types.ts';
import { ALL_ROWS, type Reach, UP_TO_ROW } from './frames.ts';

/** Rows cut into ranges, in the order of their partitions, then their ORDER BY, then their places. */
export interface Layout {
  readonly partitions: readonly ColumnRef[];
  readonly orders: readonly Order[];
  readonly bucket: ColumnRef;
  readonly place: ColumnRef;
}

/** Which rows of a bucket lie so near its ends that a frame of another bucket's row may start or end among them. */
export interface Edges {
  /** The rows, with the columns that the other fields read. */
  readonly relation: Relation;
  /** True of such a row, where frames are counted in rows. */
  readonly isEdgeRow: Expression;
  /** True of such a row and all that tie with it, where frames go by value. */
  readonly isEdgeGroup: Expression;
  /** Numbers the groups of tied rows, if any frame goes by value. */
  readonly group: Expression;
}

export function edgesOf(rows: Relation, reaches: readonly Reach[], layout: Layout): Edges {
  const { orders, bucket, place } = layout;
  const partitions = [bucket, ...layout.partitions];
  const byValue = reaches.filter(({ unit, bounds }) => unit !== 'ROWS' && bounds.length > 0);
  const group = byValue.length > 0 ? derivedColumn(bucket, 'group', 'BIGINT') : constant('0');
  const ofBucket = (name: string, value: Expression): Expression =>
    windowCall(name, [value], { partitions, orders, frame: ALL_ROWS });

  /** A frame that looks back sees the end of an earlier bucket, and one that looks ahead the start of a later one. */
  const isWithin = ({ side, offset }: Bound, position: Expression, last: Expression, more: number): Expression[] => {
    const count = sql`${cast(offset ?? constant('0'), 'BIGINT')}`;
    return offset
      ? [
          side === 'PRECEDING'
            ? sql`(${last} - ${position} < ${count} + ${more})`
            : sql`(${position} <= ${count} + ${more})`,
        ]
      : [];
  };
  const rowTests = reaches.flatMap(({ unit, bounds, counting = constant('1') }) => {
    const inOrder = { partitions, orders: [...orders, ascending(place)] };
    const [position, last] = [UP_TO_ROW, ALL_ROWS].map((frame) =>
      windowCall('count', [counting], { ...inOrder, frame }),
    ) as [Expression, Expression];
    const tests = unit === 'ROWS' ? bounds.flatMap((bound) => isWithin(bound, position, last, 0)) : [];
    return tests.map((test) => allOf([test, sql`(${counting} IS NOT NULL)`]));
  });
  const groupTests = (byValue.length > 0 ? reaches : []).flatMap(({ unit, bounds }) => {
    const last = ofBucket('max', group);
    const near = (bound: Bound): Expression[] =>
      unit === 'RANGE' ? isWithinDistance(bound, orders[0] as Order, ofBucket) : isWithin(bound, group, last, 1);
    return [sql`(${group} IN (1, ${last}))`, ...bounds.flatMap(near)];
  });

  const grouped = withWindows(
    rows,
    group.kind === 'column' ? [{ column: group, value: windowCall('dense_rank', [], { partitions, orders }) }] : [],
  );
  const windows = unique([...rowTests, ...groupTests].flatMap(partsOf).filter(({ kind }) => kind === 'window'));
  const items = windows.map((value, index) => ({ column: derivedColumn(bucket, `edge${index + 1}`, ''), value }));
  const lifted = (tests: readonly Expression[]): Expression =>
    rewrite(anyOf(unique(tests)), (part) => items.find(({ value }) => textOf(value) === textOf(part))?.column);
  return { relation: withWindows(grouped, items), isEdgeRow: lifted(rowTests), isEdgeGroup: lifted(groupTests), group };
}

/** Only the first and last partitions of a bucket can go on in another. */
export function inOuterPartitions(rows: Relation, { partitions, bucket }: Layout): Relation {
  if (partitions.length === 0) return rows;
  const items = [false, true].map((descending) => ({
    column: derivedColumn(bucket, descending ? 'from_last' : 'from_first', 'BIGINT'),
    value: windowCall('rank', [], {
      partitions: [bucket],
      orders: partitions.map((value) => ({ value, descending, nullsFirst: descending })),
    }),
  }));
  return filter(withWindows(rows, items), [anyOf(items.map(({ column }) => sql`(${column} = 1)`))]);
}

function isWithinDistance(
  { side, offset }: Bound,
  order: Order,
  ofBucket: (name: string, value: Expression) => Expression,
): Expression[] {
  if (!offset) return [];
  const key = order.value as ColumnRef;
  // Adding months can put a later moment first, by less than a day: 30 January 23:00 and 31 January 01:00.
  const span = cast(offset, 'INTERVAL');
  const distance = isNumber(key.type)
    ? offset
    : sql`(${span} + to_days(CAST(year(${span}) <> 0 OR month(${span}) <> 0 AS INTEGER)))`;
  const nearGreatest = (side === 'PRECEDING') !== order.descending;
  const end = ofBucket(nearGreatest ? 'max' : 'min', key);
  // An overflow, a NULL, or a time of day that wraps round midnight makes the row an edge.
  const isFar = nearGreatest
    ? sql`${key} < ${end} - ${distance} AND ${end} - ${distance} <= ${end}`
    : sql`${key} > ${end} + ${distance} AND ${end} + ${distance} >= ${end}`;
  return [sql`(${call('try', isFar)} IS NOT true)`];
}
