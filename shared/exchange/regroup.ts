import pLimit from 'p-limit';
import { groupBy, pack, sum } from '../base/collections.ts';
import { follow, type Pointer, writeEndToEnd } from '../store/pointer.ts';
import { PARALLEL_REQUESTS } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import { type Group, groupBuckets } from './group-buckets.ts';
import type { RegroupTask } from './regroup-task.ts';
import type { Segment, Share } from './segment.ts';

/** Bytes added to each row's size: a repeated key compresses to nothing, yet its rows still take work. */
const ROW_OVERHEAD = 16;

interface Producer {
  readonly key: string;
  readonly segments: readonly Segment[];
}

/** What one producer holds of one group. */
interface Holding extends Producer {
  readonly rows: number;
}

/** Reads the producers' indexes, groups their buckets by measured size, and writes down each reducer's reads. */
export async function regroup(task: RegroupTask, { stores: { work }, outputKey }: TaskContext): Promise<Pointer[][]> {
  const limit = pLimit(PARALLEL_REQUESTS);
  const inputs = await Promise.all(
    task.inputs.map(({ indexes }) =>
      limit.map(indexes, async (index) => ({ key: index.key, segments: await follow<Segment[]>(work, index) })),
    ),
  );
  const reducers = groupBuckets(bucketSizes(inputs.flat(), task.buckets), task.reducers).flatMap((group) => {
    const holdings = inputs.map((producers) => holdingsOf(producers, group));
    const divisible = holdings.filter((_, position) => task.inputs[position]?.divisible);
    const [divided] = divisible.sort((a, b) => rowsOf(b) - rowsOf(a));
    const pieces = divided && group.reducers > 1 ? divide(divided, group.reducers) : [];
    // Each piece comes with the whole of the other inputs, so dividing pays only for the greater part of the rows.
    if (!divided || pieces.length < 2 || rowsOf(divided) * 2 < rowsOf(holdings.flat())) {
      return [holdings.map((held) => shareOf(held, group))];
    }
    return pieces.map((piece) => holdings.map((held) => shareOf(held === divided ? piece : held, group)));
  });
  return pack(await writeEndToEnd(work, outputKey, reducers.flat()), inputs.length);
}

/** In bytes, with a segment's shared among its buckets by their weights. */
function bucketSizes(producers: readonly Producer[], buckets: number): number[] {
  const sizes = new Array<number>(buckets).fill(0);
  for (const { start, end, counts } of producers.flatMap(({ segments }) => segments)) {
    const rowSize = ROW_OVERHEAD + (end - start) / sum(counts, ([, rows, weight = rows]) => weight);
    for (const [bucket, rows, weight = rows] of counts) sizes[bucket] = (sizes[bucket] ?? 0) + weight * rowSize;
  }
  return sizes;
}

function holdingsOf(producers: readonly Producer[], { from, to }: Group): Holding[] {
  const rowsIn = ({ counts }: Segment): number =>
    sum(counts, ([bucket, rows]) => (bucket >= from && bucket < to ? rows : 0));
  const mayHold = ({ counts }: Segment): boolean => (counts[0]?.[0] ?? to) < to && (counts.at(-1)?.[0] ?? -1) >= from;
  return producers
    .map(({ key, segments }) => {
      const held = segments.filter(mayHold);
      return { key, segments: held, rows: sum(held, rowsIn) };
    })
    .filter(({ rows }) => rows > 0);
}

function divide(holdings: readonly Holding[], pieces: number): Holding[][] {
  const pieceRows = rowsOf(holdings) / pieces;
  let before = 0;
  const pieceOf = ({ rows }: Holding): number => {
    before += rows;
    return Math.floor((before - rows / 2) / pieceRows);
  };
  return [...groupBy(holdings, pieceOf).values()];
}

function shareOf(holdings: readonly Holding[], { from, to }: Group): Share {
  const reads = holdings.map(({ key, segments }) => ({
    key,
    segments: segments.map(({ start, end }) => ({ start, end })),
  }));
  return { buckets: [from, to], rows: rowsOf(holdings), reads };
}

function rowsOf(holdings: readonly Holding[]): number {
  return sum(holdings, ({ rows }) => rows);
}
