import { sum } from '../base/collections.ts';
import { bytesOf, rowsOf } from '../exchange/dataset.ts';
import type { TaskInput } from '../exchange/open-inputs.ts';
import type { QueryTask } from '../exchange/query-task.ts';
import type { RegroupTask } from '../exchange/regroup-task.ts';
import type { Share } from '../exchange/segment.ts';
import type { CompactTask } from '../input/input-tasks/compact-task.ts';
import type { LoadTask } from '../input/input-tasks/load-task.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { follow } from '../store/pointer.ts';
import type { Task } from '../tasks/task.ts';

/** Text unpacks to about this many times its size. */
const PACKING = 8;
/** Parquet can shrink a row to a few bits, so each row counts for this much more. */
const ROW_BYTES = 16;
/** A request to S3 takes as long as parsing about this much. */
const REQUEST_BYTES = 64 * 1024;

/**
 * About how much work a task is, in bytes of plain text. Infinity for a kind that split must not do:
 * a TypeScript job's code, which would gain split's rights, and publishing, for which split has none.
 */
export async function sizeOf(anyTask: Task, work: ObjectStore): Promise<number> {
  const task = anyTask as LoadTask | CompactTask | QueryTask | RegroupTask;
  switch (task.kind) {
    case 'load':
      return sum(task.pieces, ({ source, range }) => {
        const stored = range ? range.end - range.start : source.size;
        const isPlain = !source.compression && !source.member;
        return REQUEST_BYTES + (isPlain ? stored : stored * PACKING);
      });
    case 'compact':
      return sum(task.ranges, ({ bytes, rows }) => REQUEST_BYTES + bytes + rows * ROW_BYTES);
    case 'query':
      return sum(await Promise.all(task.inputs.map((input) => sizeOfInput(input, work))), (size) => size);
    case 'regroup':
      return sum(task.inputs, ({ indexes }) => indexes.length * REQUEST_BYTES);
    default:
      return Infinity;
  }
}

async function sizeOfInput(input: TaskInput, work: ObjectStore): Promise<number> {
  if ('parts' in input) return input.parts.length * REQUEST_BYTES + bytesOf(input) + rowsOf(input) * ROW_BYTES;
  const { rows, reads } = await follow<Share>(work, input.share);
  return (
    rows * ROW_BYTES + sum(reads, ({ segments }) => REQUEST_BYTES + sum(segments, ({ start, end }) => end - start))
  );
}
