import type { SourceColumn } from '../convert/recipe.ts';
import type { DataFile } from '../data-file.ts';
import { FILENAME, isFilename } from '../filename.ts';
import { formatOf } from '../formats/formats.ts';
import { fold, foldLoosely } from '../names.ts';
import type { Evidence } from '../values/evidence.ts';
import { Shape } from '../values/shape.ts';
import { spell } from '../values/spell.ts';
import { declarationOf, isOpen, type Table } from './table.ts';

/** A source column of one file, with what is known of its values. */
export interface Found {
  readonly sourceColumn: SourceColumn;
  readonly evidence: Evidence;
}

/** Where a file gets a column from. */
export type Binding = { readonly found: Found } | { readonly expression: string; readonly reads: readonly Found[] };

const places = new WeakMap<readonly string[], Map<string, number>>();
const KEY: Found = { sourceColumn: { name: FILENAME, isFolder: true }, evidence: Shape.TEXT };

/** The first of a column's sources that the file has, and failing those, the column's own name. */
export function bind(table: Table, file: DataFile, column: string): Binding | undefined {
  const declared = declarationOf(table, column);
  if (!declared && !isOpen(table) && column === FILENAME) return { found: KEY };
  const findOrKey = (name: string, isLoose: boolean): Found | undefined => {
    const isKey = isFilename(name) && !table.hasOwnFilename && !(declared && name === column);
    return find(file, name, isLoose) ?? (isKey ? KEY : undefined);
  };
  for (const isLoose of declared ? [false, true] : [false]) {
    for (const entry of [...(declared?.from ?? []), column]) {
      const found = findOrKey(entry, isLoose);
      if (found) return { found };
      const names = table.expressions.get(entry);
      // A constant is a last resort, so a name that matches loosely comes before it.
      if (!names || (names.length === 0 && !isLoose)) continue;
      const reads = names.flatMap((name) => findOrKey(name, isLoose) ?? []);
      if (reads.length === names.length) return { expression: entry, reads };
    }
  }
  return undefined;
}

export function foldersOf({ source }: DataFile): [string, string | null][] {
  return source.folders ? Object.entries(source.folders) : [];
}

/** A field of the file hides a folder of the same name. */
export function find(file: DataFile, name: string, isLoose = false): Found | undefined {
  const same = isLoose ? foldLoosely : fold;
  const index = placesOf(file.names).get(isLoose ? ` ${foldLoosely(name)}` : fold(name));
  if (index !== undefined) {
    const sourceColumn = { name: file.names[index] as string, type: file.types?.[index] };
    const evidence = file.evidence[index] ?? 0;
    return { sourceColumn: formatOf(file.layout).isPositional ? { ...sourceColumn, index } : sourceColumn, evidence };
  }
  const folder = foldersOf(file).find(([other]) => same(other) === same(name));
  if (!folder) return undefined;
  return { sourceColumn: { name: folder[0], isFolder: true }, evidence: folderShape(folder[1]) };
}

/** `month=01` is a number, though `zip=02134` is not. */
export function folderShape(value: string | null): number {
  return spell((value ?? '').replace(/^0(\d)$/, '$1')).shape;
}

/** By folded name, and by loosely folded name after a space. Files share their lists of names. */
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
