import { memoized, sum } from '../base/collections.ts';
import { isIncremental, type Settings } from '../base/settings.ts';
import { rankOf } from '../base/stable-runs.ts';
import { type Dataset, type Key, type Part, type Span, weightOf } from './dataset.ts';
import { butForStrays, mayBeCut, sortKeySql } from './spans.ts';

/** The rows of some datasets whose keys lie in one range, and the parts that can hold any. */
export interface KeySlice {
  /** The same while the slice's lower bounds are. */
  readonly name: string;
  /** One for each dataset. `where` drops the rows that its parts hold of other slices. */
  readonly inputs: readonly { readonly dataset: Dataset; readonly where?: string }[];
}

/** A slice with less work than this many rows is not cut again, since a task has a cost of its own. */
const SLICE_ROWS = 16_384;
/** A slice of tiny parts is cut when it has this many. */
const SLICE_PARTS = 32;
/** Where a key follows the files, nearly any bound is a good one. */
const BOUNDS_TRIED = 8;
/** Bounds are chosen as if there were no stray rows, unless parts would then be read more often than this. */
const MOST_READS = 4;

/** A part, with only those of its spans that reach into the range at hand. */
interface Piece {
  readonly input: number;
  readonly part: Part;
  readonly work: number;
  readonly spans: readonly (readonly Span[])[];
}

/** For each key, from the first up to, but not including, the second. */
type Ranges = readonly (readonly [from?: string, to?: string])[];

interface Cut {
  readonly pieces: readonly Piece[];
  readonly ranges: Ranges;
}

type Ends = Partial<Record<'least' | 'greatest', string>>;
type EndsOf = (spans: readonly Span[]) => Ends;

/**
 * Cuts datasets by their keys, wherever few parts lie across the cut, as is so when a key follows the files.
 * Every bound is the least key of some part, and the one with the highest hash goes first. So a part that comes
 * or goes moves only the bounds beside it, and the other slices keep their tasks.
 *
 * For a sort, each slice's keys come before those of the next. Gives nothing if there is no good cut.
 */
export function keySlices(datasets: readonly Dataset[], settings: Settings): KeySlice[] | undefined {
  const filled = datasets.filter(({ parts }) => parts.length > 0);
  const count = Math.min(...filled.map(({ keys = [] }) => keys.length));
  if (!isIncremental(settings) || settings.reducers !== undefined || filled.length === 0 || count === 0)
    return undefined;
  const least = Math.min(SLICE_ROWS, settings.splitSize / 1024);
  const inOrder = isSorted(datasets);
  const ranks = new Map<string, number>();
  const rank = (bound: string): number => memoized(ranks, bound, () => rankOf(bound));

  function cut(pieces: readonly Piece[], ranges: Ranges, endsOf: EndsOf): Cut[] {
    if (workOf(pieces) <= least) return [{ pieces, ranges }];
    for (const [key, [from, to]] of ranges.entries()) {
      const bound = goodBound(pieces, (piece) => endsOf(piece.spans[key] ?? []), rank);
      if (bound !== undefined) {
        const below = within(pieces, key, ([least]) => least < bound);
        const above = within(pieces, key, ([, greatest]) => greatest >= bound);
        return [
          ...cut(below, ranges.with(key, [from, bound]), endsOf),
          ...cut(above, ranges.with(key, [bound, to]), endsOf),
        ];
      }
      if (inOrder && !isConstant(pieces, key)) break;
    }
    return [{ pieces, ranges }];
  }

  const all = datasets.flatMap(({ parts }, input) =>
    parts.map((part): Piece => {
      const work = Math.max(weightOf({ parts: [part] }), least / SLICE_PARTS);
      return { input, part, work, spans: spansOf(part) };
    }),
  );
  const whole: Ranges = new Array(count).fill([]);
  const hopeful = cut(all, whole, endsButForStrays);
  const isCheap = sum(hopeful, ({ pieces }) => workOf(pieces)) <= MOST_READS * workOf(all);
  const cuts = isCheap ? hopeful : cut(all, whole, outerEnds);
  return cuts.length > 1 ? cuts.map((each) => sliceOf(datasets, each)) : undefined;
}

/** Whether their keys are those of a sort. Those of a shuffle come with buckets. */
export function isSorted(datasets: readonly Dataset[]): boolean {
  return datasets.every(({ buckets, keys }) => keys && buckets === undefined);
}

/** One with no more work across it, which is read twice, than on either side. */
function goodBound(
  pieces: readonly Piece[],
  endsOf: (piece: Piece) => Ends,
  rank: (bound: string) => number,
): string | undefined {
  const ends = pieces.map((piece) => ({ ...endsOf(piece), work: piece.work }));
  if (ends.some(({ least }) => least === undefined)) return undefined;
  const known = ends as { least: string; greatest: string; work: number }[];
  const firstEnd = known.reduce((first, piece) => (piece.greatest < first.greatest ? piece : first)).greatest;
  const bounds = new Set(known.map(({ least }) => least).filter((least) => least > firstEnd));
  const total = sum(known, ({ work }) => work);
  return [...bounds]
    .sort((a, b) => rank(b) - rank(a))
    .slice(0, BOUNDS_TRIED)
    .find((bound) => {
      const below = sum(known, ({ greatest, work }) => (greatest < bound ? work : 0));
      const above = sum(known, ({ least, work }) => (least >= bound ? work : 0));
      return total - below - above <= Math.min(below, above);
    });
}

function outerEnds(spans: readonly Span[]): Ends {
  return { least: spans[0]?.[0], greatest: spans.at(-1)?.[1] };
}

function endsButForStrays(spans: readonly Span[]): Ends {
  return outerEnds(butForStrays(spans));
}

function workOf(pieces: readonly Piece[]): number {
  return sum(pieces, ({ work }) => work);
}

function within(pieces: readonly Piece[], key: number, reaches: (span: Span) => boolean): Piece[] {
  return pieces.flatMap((piece) => {
    const all = piece.spans[key] ?? [];
    const kept = all.filter(reaches);
    if (kept.length === all.length) return [piece];
    return kept.length > 0 ? [{ ...piece, spans: piece.spans.with(key, kept) }] : [];
  });
}

function isConstant(pieces: readonly Piece[], key: number): boolean {
  const ends = new Set(pieces.flatMap(({ spans }) => spans[key]?.flat() ?? []));
  return ends.size === 1 && !mayBeCut([...ends][0] as string);
}

function sliceOf(datasets: readonly Dataset[], { pieces, ranges }: Cut): KeySlice {
  const inputs = datasets.map((dataset, input) => {
    const parts = pieces.filter((piece) => piece.input === input).map(({ part }) => part);
    // A bound that no part crosses is left out, so that a new neighbour does not change the task.
    const conditions = ranges.flatMap(([from, to], key) => {
      const spans = parts.flatMap((part) => spansOf(part)[key] ?? []);
      const compared = (how: string, bound: string): string =>
        `${sortKeySql(dataset.keys?.[key] as Key)} ${how} unhex('${bound}')`;
      return [
        ...(from && spans.some(([least]) => least < from) ? [compared('>=', from)] : []),
        ...(to && spans.some(([, greatest]) => greatest >= to) ? [compared('<', to)] : []),
      ];
    });
    return { dataset: { ...dataset, parts }, where: conditions.join(' AND ') || undefined };
  });
  return { name: ranges.map(([from]) => from).join(), inputs };
}

function spansOf(part: Part): readonly (readonly Span[])[] {
  return (part.kind === 'stage' && part.spans) || [];
}
