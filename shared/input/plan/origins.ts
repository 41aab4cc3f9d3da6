import type { Origin } from '../load/recipe.ts';
import { fold, foldLoosely, type Sheet } from '../sheet.ts';
import { partitionOf } from '../table-files.ts';
import type { Evidence } from '../values/evidence.ts';
import { Shape } from '../values/shape.ts';
import { spell } from '../values/spell.ts';
import { declarationOf, type Table } from './table.ts';

/** A source column of one sheet, with what is known of its values. */
export interface Found {
  readonly origin: Origin;
  readonly evidence: Evidence;
}

/** Where a sheet gets a column from. */
export type Binding = { readonly found: Found } | { readonly expression: string; readonly reads: readonly Found[] };

const places = new WeakMap<readonly string[], Map<string, number>>();
const partitions = new WeakMap<Sheet['source'], [string, string | null][]>();

/** The first of a column's sources that the sheet has, and failing those, the column's own name. */
export function bind(table: Table, sheet: Sheet, column: string): Binding | undefined {
  const declared = declarationOf(table, column);
  for (const isLoose of declared ? [false, true] : [false]) {
    for (const entry of [...(declared?.from ?? []), column]) {
      const found = find(sheet, entry, isLoose);
      if (found) return { found };
      const names = table.expressions.get(entry);
      // A constant is a last resort, so a name that matches loosely comes before it.
      if (!names || (names.length === 0 && !isLoose)) continue;
      const reads = names.flatMap((name) => find(sheet, name, isLoose) ?? []);
      if (reads.length === names.length) return { expression: entry, reads };
    }
  }
  return undefined;
}

export function foldersOf({ source }: Sheet): [string, string | null][] {
  if (!source.key.includes('=')) return [];
  const folders = partitions.get(source) ?? Object.entries(partitionOf(source.key));
  partitions.set(source, folders);
  return folders;
}

/** A field of the file hides a folder of the same name. */
export function find(sheet: Sheet, name: string, isLoose = false): Found | undefined {
  const same = isLoose ? foldLoosely : fold;
  const index = placesOf(sheet.names).get(isLoose ? ` ${foldLoosely(name)}` : fold(name));
  if (index !== undefined) {
    const { format } = sheet.layout;
    const origin = { name: sheet.names[index] as string, type: sheet.types?.[index] };
    const evidence = format === 'text' ? Shape.TEXT : (sheet.evidence[index] ?? 0);
    return { origin: format === 'csv' || format === 'text' ? { ...origin, index } : origin, evidence };
  }
  const folder = foldersOf(sheet).find(([other]) => same(other) === same(name));
  if (!folder) return undefined;
  return { origin: { name: folder[0], isFolder: true }, evidence: folderShape(folder[1]) };
}

/** `month=01` is a number, though `zip=02134` is not. */
export function folderShape(value: string | null): number {
  return spell((value ?? '').replace(/^0(\d)$/, '$1')).shape;
}

/** By folded name, and by loosely folded name after a space. Sheets share their lists of names. */
function placesOf(names: readonly string[]): Map<string, number> {
  let known = places.get(names);
  if (!known) {
    const entries = names.flatMap(
      (name, at) =>
        [
          [fold(name), at],
          [` ${foldLoosely(name)}`, at],
        ] as const,
    );
    known = new Map(entries.reverse());
    places.set(names, known);
  }
  return known;
}
