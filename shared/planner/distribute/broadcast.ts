import { formatSize } from '../../base/sizes.ts';
import { TASK_ROWS } from '../../exchange/bucket-count.ts';
import { together } from '../../tasks/together.ts';
import { nodesOf } from '../algebra/relation.ts';
import { estimate } from './estimate.ts';
import { collect, copyable, GATHER_LIMIT, gather, store } from './exchange.ts';
import {
  describeSize,
  type Fragment,
  fitsOneTask,
  isBare,
  nameOf,
  type Planner,
  readsOf,
  single,
  sizeOf,
} from './fragment.ts';
import { type Meeting, other, type Side, type Sides, type Terms } from './sides.ts';

/** Grouping a row takes about this many times as long as filtering it. */
const AGGREGATE_WEIGHT = 4;
/** Shuffling a row takes about this many times as long as reading it from a table. */
const SHUFFLE_WEIGHT = 16;

/** Whether every task of `reader` should read the fragment's inputs whole. */
export function isBroadcastable({ settings }: Planner, fragment: Fragment, reader?: Fragment): boolean {
  const { rows, bytes } = sizeOf(fragment);
  if (settings.join === 'broadcast')
    return (
      bytes <= GATHER_LIMIT && (isBare(fragment) || fragment.spread === 'single' || bytes <= settings.broadcastLimit)
    );
  // Work that every task would repeat is better done once.
  const weight = nodesOf(fragment.relation).some(({ kind }) => kind === 'aggregate') ? AGGREGATE_WEIGHT : 1;
  const repeated = isBare(fragment) || !reader ? 0 : weight * rows * (tasksOf(reader) - 1);
  return (
    bytes <= settings.broadcastLimit &&
    rows <= Math.max(TASK_ROWS, settings.broadcastLimit / 8) &&
    repeated <= 2 * TASK_ROWS
  );
}

/** Whether the reader is likely to keep so few rows that shuffling them costs less than each of its tasks reading the copy. */
export function isCheaperToMove({ settings }: Planner, reader: Fragment, copy: Fragment): boolean {
  if (settings.join !== 'auto' || !settings.optimize) return false;
  const repeated = sizeOf(copy).rows * (tasksOf(reader) - 1);
  return !isBare(reader) && repeated > 2 * TASK_ROWS && estimate(reader.relation).rows * SHUFFLE_WEIGHT < repeated;
}

/** At most: neighbouring parts may share a task. */
function tasksOf({ relation }: Fragment): number {
  return Math.max(1, ...readsOf(relation).map(({ read, dataset }) => (read === 'whole' ? 1 : dataset.parts.length)));
}

/** One side read whole by every task of the other, however large it is. */
export async function broadcast(planner: Planner, sides: Sides, side: Side, why: string): Promise<Meeting> {
  const reason = `${nameOf(sides[side])} is copied to every task (${describeSize(sizeOf(sides[side]))}): ${why}`;
  const copy = sides[other(side)].spread === 'single' ? single(sides[side]) : await copyable(planner, sides[side]);
  return { ...sides, [side]: copy, strategy: 'broadcast', reason };
}

/** A side that has to be copied. If it is too large to count as a broadcast, it counts as a gather. */
export async function mustCopy(planner: Planner, fragment: Fragment, reason: string): Promise<Fragment> {
  if (isBroadcastable(planner, fragment)) return fragment;
  const stored = await store(planner, fragment);
  return isBroadcastable(planner, stored) || fitsOneTask(planner.settings, stored) ? stored : gather(stored, reason);
}

export async function withoutKeys(planner: Planner, sides: Sides, terms: Terms): Promise<Meeting> {
  const reason = 'a join with no equality to hash on';
  const [side] = terms.copyable.toSorted((a, b) => sizeOf(sides[a]).bytes - sizeOf(sides[b]).bytes);
  if (side) {
    const copy = await mustCopy(planner, sides[side], reason);
    return broadcast(planner, { ...sides, [side]: copy }, side, 'there is no equality to hash on');
  }
  const [left, right] = await together([collect(planner, sides.left, reason), collect(planner, sides.right, reason)]);
  return {
    left,
    right,
    strategy: 'gather',
    reason: 'both sides keep their unmatched rows, and there is no equality to hash on',
  };
}

export function whyNotBroadcast({ settings }: Planner, sides: Sides, { copyable }: Terms): string {
  if (copyable.length === 0) return 'both sides keep their unmatched rows, so neither can be copied';
  const sizes = copyable.map((side) => `${nameOf(sides[side])} (${describeSize(sizeOf(sides[side]))})`).join(' and ');
  const kept = copyable.length === 1 ? ', and the other side keeps its rows, so cannot be copied' : '';
  return `${sizes} ${copyable.length > 1 ? 'are' : 'is'} too large to broadcast with a limit of ${formatSize(settings.broadcastLimit)}${kept}`;
}
