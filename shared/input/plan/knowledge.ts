import type { Sheet } from '../sheet.ts';
import { folderShape, foldersOf } from './origins.ts';
import { delimiterOf, Styles } from './styles.ts';
import type { Table } from './table.ts';

/** All that is known of a table's files at one moment. */
export interface Knowledge {
  readonly table: Table;
  readonly sheets: readonly Sheet[];
  /** The first of each set of sheets that are read alike. A table of many files has few, so decisions are made on these. */
  readonly kinds: readonly Sheet[];
  kindOf(sheet: Sheet): Sheet;
  readonly styles: Styles;
  /** The sheets whose ambiguous values can no longer be settled by further reading. */
  readonly settled: ReadonlySet<Sheet>;
}

export function knowledgeOf(
  table: Table,
  sheets: readonly Sheet[],
  settled: ReadonlySet<Sheet> = new Set(sheets.every(({ isComplete }) => isComplete) ? sheets : []),
): Knowledge {
  const idOf = identities();
  const firsts = new Map<string, Sheet>();
  const kindBySheet = new Map<Sheet, Sheet>();
  for (const sheet of sheets) {
    const { layout, names, types, evidence } = sheet;
    const folders = foldersOf(sheet).map(([name, value]) => `${name}=${folderShape(value)}/`);
    const schema = `${layout.format} ${delimiterOf(sheet)} ${idOf(names)} ${types && idOf(types)}`;
    const traits = `${schema} ${idOf(evidence)} ${settled.has(sheet)} ${isEmpty(sheet)} ${folders.join('')}`;
    if (!firsts.has(traits)) firsts.set(traits, sheet);
    kindBySheet.set(sheet, firsts.get(traits) ?? sheet);
  }
  const kinds = [...firsts.values()];
  return {
    table,
    sheets,
    kinds,
    kindOf: (sheet) => kindBySheet.get(sheet) ?? sheet,
    styles: new Styles(table, kinds),
    settled,
  };
}

export function isEmpty({ rows, isComplete }: Sheet): boolean {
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
