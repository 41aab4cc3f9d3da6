import type { DataFile } from '../data-file.ts';
import { folderShape, foldersOf } from './bind-column.ts';
import { delimiterOf, Styles } from './styles.ts';
import type { Table } from './table.ts';

/** What the types of a table's columns are inferred from. Each round of loading adds to it. */
export interface Inference {
  readonly table: Table;
  readonly files: readonly DataFile[];
  /** The first of each set of files that are read alike. A table of many files has few, so decisions are made on these. */
  readonly kinds: readonly DataFile[];
  kindOf(file: DataFile): DataFile;
  readonly styles: Styles;
  /** Whether some file states its columns' types, as Parquet does. */
  readonly hasStoredTypes: boolean;
  /** The files whose ambiguous values can no longer be settled by further reading. */
  readonly fullyRead: ReadonlySet<DataFile>;
}

export function inferenceOf(
  table: Table,
  files: readonly DataFile[],
  fullyRead: ReadonlySet<DataFile> = new Set(files.every(({ isComplete }) => isComplete) ? files : []),
): Inference {
  const idOf = identities();
  const firsts = new Map<string, DataFile>();
  const kindByFile = new Map<DataFile, DataFile>();
  for (const file of files) {
    const { layout, names, types, evidence } = file;
    const folders = foldersOf(file).map(([name, value]) => `${name}=${folderShape(value)}/`);
    const schema = `${layout.format} ${delimiterOf(file)} ${idOf(names)} ${types && idOf(types)}`;
    const traits = `${schema} ${idOf(evidence)} ${fullyRead.has(file)} ${isEmpty(file)} ${folders.join('')}`;
    if (!firsts.has(traits)) firsts.set(traits, file);
    kindByFile.set(file, firsts.get(traits) ?? file);
  }
  const kinds = [...firsts.values()];
  return {
    table,
    files,
    kinds,
    kindOf: (file) => kindByFile.get(file) ?? file,
    styles: new Styles(table, kinds),
    hasStoredTypes: kinds.some(({ types }) => types),
    fullyRead,
  };
}

export function isEmpty({ rows, isComplete }: DataFile): boolean {
  return rows === 0 && isComplete;
}

/** Numbers values so that equal ones get the same number, and looks at each object only once. */
export function identities(): (value: object) => number {
  const [byText, byObject] = [new Map<string, number>(), new WeakMap<object, number>()];
  return (value) => {
    let id = byObject.get(value);
    if (id !== undefined) return id;
    const text = JSON.stringify(value);
    id = byText.get(text) ?? byText.size;
    byText.set(text, id);
    byObject.set(value, id);
    return id;
  };
}
