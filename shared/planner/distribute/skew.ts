import { groupBy, sum } from '../../base/collections.ts';
import type { Settings } from '../../base/settings.ts';
import { reducerCount } from '../../exchange/bucket-count.ts';
import { datasetsOf, type Fragment, sizeOf } from './fragment.ts';
import { other, type Side, type Sides } from './sides.ts';

/** A bucket is hot when it has this many times the rows of an even reducer. */
const HOT = 1.5;

/**
 * Lets several reducers share a hot bucket of one side, each with the whole of that bucket of the other side.
 * So the other side must be one that may be copied, and the result is no longer hashed.
 */
export function divideHotSide(settings: Settings, sides: Sides, copyable: readonly Side[]): Sides {
  const both = [sides.left, sides.right];
  const even = sizeOf(...both).rows / reducerCount(datasetsOf(...both), settings);
  const dividable = copyable.map(other);
  const [side] = dividable.toSorted((a, b) => hottestRows(sides[b]) - hottestRows(sides[a]));
  if (!side || hottestRows(sides[side]) <= HOT * even) return sides;
  return { ...sides, [side]: { relation: { ...sides[side].relation, divisible: true }, spread: 'anyhow' } };
}

/** At least the rows of the fullest bucket, if the fragment has only just been shuffled. */
function hottestRows({ relation }: Fragment): number {
  if (relation.kind !== 'read') return 0;
  const hottest = relation.dataset.parts.flatMap((part) => (part.kind === 'stage' && part.hottest) || []);
  return Math.max(
    0,
    ...[...groupBy(hottest, ({ bucket }) => bucket).values()].map((each) => sum(each, ({ rows }) => rows)),
  );
}
