import type { Bound, Expression, Frame, WindowCall } from '../../algebra/nodes.ts';

export const FIRST: Bound = { side: 'PRECEDING' };
export const CURRENT: Bound = { side: 'CURRENT ROW' };
export const LAST: Bound = { side: 'FOLLOWING' };

/** SQL's default: the rows up to this one, and all that tie with it. */
export const UP_TO_PEERS: Frame = { unit: 'RANGE', start: FIRST, end: CURRENT };
export const FROM_PEERS: Frame = { unit: 'RANGE', start: CURRENT, end: LAST };
export const UP_TO_ROW: Frame = { unit: 'ROWS', start: FIRST, end: CURRENT };
export const ALL_ROWS: Frame = { unit: 'ROWS', start: FIRST, end: LAST };

/** How far from a row a window can look, and so which rows at the ends of a bucket the other buckets must see. */
export interface Reach {
  readonly unit: Frame['unit'];
  /** The bounds that are not UNBOUNDED. */
  readonly bounds: readonly Bound[];
  /** If set, only rows in which this is not NULL are counted. */
  readonly counting?: Expression;
}

export function frameOf({ frame }: WindowCall): Frame {
  return frame ?? UP_TO_PEERS;
}

export function isUnbounded({ side, offset }: Bound): boolean {
  return side !== 'CURRENT ROW' && offset === undefined;
}

export function reachOf({ unit, start, end, exclude }: Frame): Reach {
  const bounds = [start, end].filter((bound) => !isUnbounded(bound));
  return { unit, bounds: exclude ? [...bounds, CURRENT] : bounds };
}

/** Whether every row's frame is the whole partition. */
export function coversAll(call: WindowCall): boolean {
  const { unit, start, end, exclude } = frameOf(call);
  const allArePeers = call.orders.length === 0 && unit !== 'ROWS';
  return !exclude && [start, end].every((bound) => isUnbounded(bound) || (allArePeers && !bound.offset));
}
