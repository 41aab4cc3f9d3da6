import { sum } from '../base/collections.ts';
import type { Settings } from '../base/settings.ts';
import { bytesOf, type Dataset, weightOf } from './dataset.ts';

/** Parquet can shrink a row to a few bits, so bytes alone would understate a task's memory. */
export const TASK_ROWS = 2_000_000;
/**
 * A shuffle that would fit one reducer gets one more past each of these row counts, for speed.
 * Every reducer reads from every producer, which takes longer than reducing a few rows does.
 */
const SPREAD_PAST_ROWS = [5_000, 250_000, 500_000];
/** Far apart, so that a growing table seldom changes the count, which would void its cached map results. */
const BUCKET_COUNTS = [16, 128];
const MOST_BUCKETS = 1024;

/** How many buckets to cut rows into, given the datasets that they come from. */
export function bucketCount(inputs: readonly Dataset[], settings: Settings): number {
  const reducers = reducerCount(inputs, settings);
  return settings.reducers ?? BUCKET_COUNTS.find((count) => count >= reducers) ?? MOST_BUCKETS;
}

/** How many reducers to share these datasets among. */
export function reducerCount(inputs: readonly Dataset[], { reducers, splitSize }: Settings): number {
  const rows = sum(inputs, weightOf);
  // Parquet unpacks to several times its size, so a reducer takes half a split.
  const bySize = Math.max(sum(inputs, bytesOf) / (splitSize / 2), rows / TASK_ROWS);
  const spread = 1 + SPREAD_PAST_ROWS.filter((count) => rows > count).length;
  return reducers ?? Math.max(Math.ceil(bySize), spread);
}
