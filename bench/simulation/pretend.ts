import { sum } from '../../shared/base/collections.ts';
import { performTask } from '../../shared/engine/perform-task.ts';
import { bytesOf, rowsOf, type StagePart } from '../../shared/exchange/dataset.ts';
import type { TaskInput } from '../../shared/exchange/open-inputs.ts';
import type { QueryTask } from '../../shared/exchange/query-task.ts';
import type { Segment, Share } from '../../shared/exchange/segment.ts';
import { packSegments } from '../../shared/exchange/write-output.ts';
import type { CompactTask } from '../../shared/input/input-tasks/compact-task.ts';
import type { LoadResult, LoadTask } from '../../shared/input/input-tasks/load-task.ts';
import type { ProbeTask } from '../../shared/input/input-tasks/probe-task.ts';
import type { PackedRows } from '../../shared/input/record/rows.ts';
import { follow } from '../../shared/store/pointer.ts';
import type { Perform } from '../../shared/tasks/attempt.ts';
import type { TaskContext } from '../../shared/tasks/task.ts';

interface Extent {
  readonly rows: number;
  readonly bytes: number;
  /** The buckets that the rows stay in, at a shuffle's second level. */
  readonly kept?: Share['buckets'];
}

const ROW_BYTES = 8;
/** The rows that come out of a task that aggregates. */
const GROUPS = 5000;

/**
 * Stands in for the workers over files that are all alike. One file is really probed and loaded, and the others are
 * given its results. A query only reports rows of a likely number. The shuffle function's regrouping is real.
 */
export function pretender(): Perform {
  let probed: Promise<PackedRows> | undefined;
  let loaded: Promise<LoadResult> | undefined;
  const probe = async (task: ProbeTask, context: TaskContext): Promise<PackedRows> => {
    probed ??= performTask({ ...task, objects: task.objects.slice(0, 1) } as ProbeTask, context) as Promise<PackedRows>;
    const { values, rows } = await probed;
    return { values, rows: task.objects.flatMap(() => rows) };
  };
  const load = async (task: LoadTask, context: TaskContext): Promise<LoadResult> => {
    loaded ??= performTask({ ...task, pieces: task.pieces.slice(0, 1) } as LoadTask, context) as Promise<LoadResult>;
    const { parts, reports } = await loaded;
    const { length } = task.pieces;
    return {
      parts: parts.map((part) => ({
        ...part,
        key: context.outputKey,
        rows: part.rows * length,
        bytes: part.bytes * length,
        pieces: task.pieces.map((_, piece) => ({ piece, rows: part.rows })),
      })),
      reports: task.pieces.flatMap(() => reports),
    };
  };
  return (task, context) => {
    if (task.kind === 'probe-files') return probe(task as ProbeTask, context);
    if (task.kind === 'load') return load(task as LoadTask, context);
    if (task.kind === 'compact') return compact(task as CompactTask, context);
    return task.kind === 'query' ? query(task as QueryTask, context) : performTask(task, context);
  };
}

async function compact({ ranges }: CompactTask, { outputKey, meter }: TaskContext): Promise<unknown> {
  meter.rowsIn = sum(ranges, ({ rows }) => rows);
  return { key: outputKey, rows: meter.rowsIn, bytes: meter.rowsIn * ROW_BYTES };
}

async function query({ sql, inputs, partition }: QueryTask, context: TaskContext): Promise<StagePart> {
  const read = await Promise.all(inputs.map((input) => extentOf(input, context)));
  context.meter.rowsIn = sum(read, ({ rows }) => rows);
  context.meter.bytesIn = sum(read, ({ bytes }) => bytes);
  const rows = /GROUP BY/.test(sql) ? Math.min(GROUPS, context.meter.rowsIn) : context.meter.rowsIn;
  const part = { kind: 'stage', key: context.outputKey, rows, bytes: rows * ROW_BYTES } as const;
  if (!partition) return part;

  const [from, to] = read.find(({ kept }) => kept)?.kept ?? [0, partition.buckets];
  const each = Math.ceil(rows / (to - from));
  const counts = Array.from({ length: to - from }, (_, at) => ({ bucket: from + at, rows: each, weight: each }));
  const groups = packSegments(counts);
  const size = Math.ceil(part.bytes / groups.length);
  const segments = groups.map(
    (group, at): Segment => ({
      start: at * size,
      end: (at + 1) * size,
      counts: group.map((count) => [count.bucket, count.rows]),
    }),
  );
  // Only the index is stored, since nothing reads the rows.
  const index = JSON.stringify(segments);
  await context.stores.work.write(part.key, index);
  return { ...part, index: { start: 0, end: index.length }, hottest: { bucket: from, rows: each } };
}

async function extentOf(input: TaskInput, { stores }: TaskContext): Promise<Extent> {
  if ('parts' in input) return { rows: rowsOf(input), bytes: bytesOf(input) };
  const { rows, buckets, reads } = await follow<Share>(stores.work, input.share);
  const bytes = sum(reads, ({ segments }) => sum(segments, ({ start, end }) => end - start));
  return { rows, bytes, kept: input.withBucket ? buckets : undefined };
}
