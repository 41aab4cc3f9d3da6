import { sum } from '../../base/collections.ts';
import type { TablePart } from '../../exchange/dataset.ts';
import { heldIn, type WidePart } from '../../exchange/narrow-part.ts';
import { LOADER_VERSION, nameOf } from '../data-file.ts';
import type { CompactTask, RowRange } from '../input-tasks/compact-task.ts';
import type { Load } from '../record/load.ts';
import type { Share } from '../record/rows.ts';
import type { Group, Item } from './groups.ts';
import { placeIn, type Strand } from './strands.ts';

/** A group whose columns have all been loaded. */
export interface Found extends Group {
  readonly strands: readonly Strand[];
}

/** The rows of each of a group's parts. */
export function cutsOf({ items, strands }: Found): number[] {
  const counts = strands.map(({ holders }) => holders.map(({ piece }) => piece.rows));
  if (counts.some((rows) => rows.some((count, at) => count !== counts[0]?.[at])))
    throw new Error(`Two loads of ${items[0]?.piece.source.key} or its neighbours disagree on the number of rows.`);
  const total = sum(counts[0] ?? [], (rows) => rows);
  return strands[0]?.whole?.objects.map(({ rows }) => rows) ?? (total > 0 ? [total] : []);
}

/** Whether a strand has an object for each part already, or needs none. */
export function isArranged({ columns, whole }: Strand, cuts: readonly number[]): boolean {
  if (columns.length === 0 || cuts.length === 0) return true;
  return whole?.objects.length === cuts.length && whole.objects.every(({ rows }, at) => rows === cuts[at]);
}

/** A task for each part, to copy the strand's columns of its rows. */
export function compactions({ items }: Group, { columns, holders }: Strand, cuts: readonly number[]): CompactTask[] {
  const ranges: RowRange[] = [];
  for (const [at, { load, piece }] of holders.entries()) {
    const places = columns.map((column) => placeIn(piece, items[at] as Item, column) as number);
    const before = sum(load.pieces.slice(0, load.pieces.indexOf(piece)), ({ rows }) => rows);
    for (const [{ key, bytes }, firstRow, rows] of overlaps(load.objects, before, piece.rows)) {
      const last = ranges.at(-1);
      if (last?.key === key && last.firstRow + last.rows === firstRow)
        ranges[ranges.length - 1] = { ...last, rows: last.rows + rows };
      else ranges.push({ key, bytes, firstRow, rows, places });
    }
  }
  const types = columns.map((column) => items[0]?.planned.recipes[column]?.type as string);
  return byPart(ranges, cuts).map((own) => ({
    kind: 'compact',
    role: 'load',
    version: LOADER_VERSION,
    types,
    ranges: own.map(([range, offset, rows]) => ({ ...range, firstRow: range.firstRow + offset, rows })),
  }));
}

/** The parts of a group whose strands are all arranged. `rowsBefore` are those of earlier pieces of its file. */
export function partsOf(group: Found, rowsBefore: number, share: Share): TablePart[] {
  const { items, strands, batch } = group;
  const first = items[0] as Item;
  const cuts = cutsOf(group);
  const held = strands.filter(({ columns }) => columns.length > 0);
  const selects = held.map(({ columns, holders: [holder] }) =>
    share(
      Object.fromEntries(
        columns.map((column) => [
          first.planned.recipes[column]?.name,
          `c${holder && placeIn(holder.piece, first, column)}`,
        ]),
      ),
    ),
  );
  const files = items.map(({ planned: { file } }, at) => ({ file, rows: strands[0]?.holders[at]?.piece.rows ?? 0 }));
  return byPart(files, cuts).map((own, at): WidePart => {
    const lineage = own.map(([{ file }, offset, rows]) => ({
      object: nameOf(file.source),
      firstRow: rowsBefore + offset + 1,
      rows,
    }));
    const objects = held.map(({ whole }, strand) => {
      const { key, bytes } = (whole as Load).objects[at] as Load['objects'][number];
      return { key, bytes, select: selects[strand] ?? {} };
    });
    const rows = cuts[at] as number;
    return {
      kind: 'table',
      store: 'work',
      ...heldIn(objects, rows),
      rows,
      lineage,
      isLoose: batch.isOpen || undefined,
    };
  });
}

/** A run of rows, how many of them come before the stretch, and how many lie in it. */
type Overlap<T> = readonly [run: T, offset: number, rows: number];

/** What a stretch of rows takes from each of some runs that lie end to end. */
function overlaps<T extends { readonly rows: number }>(runs: readonly T[], first: number, rows: number): Overlap<T>[] {
  let end = 0;
  return runs.flatMap((run): Overlap<T>[] => {
    const start = end;
    end += run.rows;
    const [from, to] = [Math.max(first, start), Math.min(first + rows, end)];
    return from < to ? [[run, from - start, to - from]] : [];
  });
}

function byPart<T extends { readonly rows: number }>(runs: readonly T[], cuts: readonly number[]): Overlap<T>[][] {
  let end = 0;
  return cuts.map((rows) => {
    end += rows;
    return overlaps(runs, end - rows, rows);
  });
}
