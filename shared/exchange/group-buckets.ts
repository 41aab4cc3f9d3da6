import { groupBy, sum } from '../base/collections.ts';

export interface Group {
  readonly from: number;
  readonly to: number;
  /** Above 1 for a lone bucket that holds the work of this many reducers. */
  readonly reducers: number;
}

/** A bucket is hot when it holds this many reducers' fair share. */
const HOT = 1.5;

/** Joins neighbouring buckets into groups of about equal size. Empty groups are left out. */
export function groupBuckets(sizes: readonly number[], reducers: number): Group[] {
  const fairShare = sum(sizes, (size) => size) / reducers;
  let before = 0;
  const buckets = sizes.map((size, bucket) => {
    const hot = size > HOT * fairShare;
    const place = Math.floor((before + size / 2) / fairShare);
    before += size;
    return { bucket, size, hot, group: hot || reducers >= sizes.length ? `bucket ${bucket}` : place };
  });
  const filled = buckets.filter(({ size }) => size > 0);
  return [...groupBy(filled, ({ group }) => group).values()].map((members) => ({
    from: Math.min(...members.map(({ bucket }) => bucket)),
    to: Math.max(...members.map(({ bucket }) => bucket)) + 1,
    reducers: members[0]?.hot ? Math.round(members[0].size / fairShare) : 1,
  }));
}
