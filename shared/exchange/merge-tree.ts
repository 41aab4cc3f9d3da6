import { DEFAULT_SETTINGS, type Settings } from '../base/settings.ts';
import { MB } from '../base/sizes.ts';
import { stableRuns } from '../base/stable-runs.ts';
import { originOf, rowsOf, type StagePart, weightOf } from './dataset.ts';
import { SKETCH_SIZE } from './describe-keys.ts';

/** Neighbouring parts. One that was not worth merging stays as several, and is tried again a level up. */
type Node = readonly StagePart[];

/** A node has about five children. More would make a refresh read more, and fewer a first run. */
const REACH = 2;
const FEWEST_PARTS = 5;
/** Up to this many rows, opening the parts costs more than reading them. */
const FEW_ROWS = 4096;
/** A task costs as much as opening about this many, so tiny parts wait for a level at which they are more. */
const TINY_PARTS = 12;
/** A merge is one more pass over its result, so a large result must be this many times smaller than its input. */
const SHRINKING = { large: 4, small: 1.5 };
const SMALL_ROWS = 50_000;

/**
 * Merges partial results in a tree whose shape follows the parts' names and not their count, so that a change
 * redoes one path. Nothing is subtracted, so it serves `min` and `max` when a file is deleted.
 * `mergeAll` merges each of a level's nodes.
 */
export async function mergeInTree(
  parts: readonly StagePart[],
  mergeAll: (nodes: readonly Node[]) => Promise<Node[]>,
  { splitSize }: Settings = DEFAULT_SETTINGS,
): Promise<StagePart[]> {
  // The newest files stay out until they are compacted, so that an upload redoes no path at all.
  const settled = parts.slice(0, parts.findLastIndex((part) => !originOf(part).isLoose) + 1);
  if (settled.length < FEWEST_PARTS) return [...parts];
  const keepsRoot = settled.some((part) => originOf(part).isBatch);

  let nodes: Node[] = settled.map((part) => [part]);
  for (let level = 0; nodes.length > 1; level++) {
    const nameOf = ([first]: Node): string => `${level} ${first && originOf(first).name}`;
    const parents = stableRuns(nodes, REACH, nameOf).map((children) => children.flat());
    // With no loose parts to come, every change redoes the root, and the next stage merges it anyway.
    if (parents.length === 1 && !keepsRoot) break;
    const chosen = parents.filter((node) => isWorthMerging(node, Math.min(TINY_PARTS, splitSize / MB)));
    const merged = new Map((await mergeAll(chosen)).map((node, at) => [chosen[at], node]));
    nodes = parents.map((node) => merged.get(node) ?? node);
  }
  return [...nodes.flat(), ...parts.slice(settled.length)];
}

/** About how many merges a tree over so many parts has, at most. */
export function mergeCount(parts: number): number {
  return parts < FEWEST_PARTS ? 0 : Math.floor(parts / (2 * REACH));
}

function isWorthMerging(parts: Node, fewestTiny: number): boolean {
  const [rows, before] = [rowsOf({ parts }), weightOf({ parts })];
  if (before <= FEW_ROWS) return parts.length >= fewestTiny;
  // The elements of lists are all kept.
  const after = before - rows + rows / partsForEachGroup(parts);
  return before / after >= (after <= SMALL_ROWS ? SHRINKING.small : SHRINKING.large);
}

/** Below the end of the shortest full sketch, every part has told all its hashes, so those groups are a fair sample. */
function partsForEachGroup(parts: Node): number {
  const sketches = parts.flatMap(({ sketch }) => (sketch ? [sketch] : []));
  if (sketches.length === 0) return parts.length;
  const end = parts.reduce(
    (least, { sketch = [], rows }) => (rows > SKETCH_SIZE ? Math.min(least, sketch.at(-1) ?? least) : least),
    Infinity,
  );
  const sample = sketches.flat().filter((hash) => hash <= end);
  return sample.length / new Set(sample).size;
}
