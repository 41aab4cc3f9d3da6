import { groupBy } from '../../../base/collections.ts';
import type { DataFile, Layout } from '../../data-file.ts';
import { fold, quoted } from '../../names.ts';

/**
 * Keys that differ only by case are one column, unless some record has both. Then all but one of them
 * get columns of their own, in the whole table. These are the names of those, by key.
 */
export type Renames = Readonly<Record<string, string>>;

export function renamesOf(layout: Layout): Renames | undefined {
  return (layout as Layout & { renames?: Renames }).renames;
}

export function renamed(key: string, renames: Renames | undefined): string {
  return renames && Object.hasOwn(renames, key) ? (renames[key] as string) : key;
}

/** The spelling that is most in lower case keeps its name. */
export function renamesFor(twins: ReadonlySet<string>): Renames {
  const groups = groupBy([...twins].sort().reverse(), fold).values();
  return Object.fromEntries(
    [...groups].flatMap(([, ...rest]) => rest.map((key, at) => [key, `${key.trim()}_${at + 1}`])),
  );
}

/** The file as it is to be scanned again. */
export function withRenames(file: DataFile, renames: Renames): DataFile {
  const doubtful = new Set(Object.keys(renames).map(fold));
  const isKept = (_: unknown, at: number): boolean => !doubtful.has(fold(file.names[at] as string));
  const layout = { ...file.layout, renames };
  const list = Object.entries(renames).map(([key, name]) => `${quoted(key)} is the column ${name}`);
  const warning = `is in a table with keys that differ only by case: ${list.join(', ')}.`;
  return {
    ...{ ...file, layout, names: file.names.filter(isKept), evidence: file.evidence.filter(isKept) },
    warnings: [...file.warnings, warning],
  };
}
