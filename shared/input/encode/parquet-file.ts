// The numbers here are the field ids and enums of the format's parquet.thrift.
import { closeSync, openSync, writevSync } from 'node:fs';
import { sum } from '../../base/collections.ts';
import { dictionaryPage, ENCODINGS, lengthOf } from './pages.ts';
import { type Struct, thrift } from './thrift.ts';

const MAGIC = Buffer.from('PAR1');
const [UNCOMPRESSED, SNAPPY] = [0, 1];
const [OPTIONAL, REPEATED] = [1, 2];
const LIST = 3;

/** The fields of a `SchemaElement` that give its type. */
export type StoredType = Struct & { readonly 1: number };

export const STORED = {
  boolean: { 1: 0 },
  int32: { 1: 1 },
  int64: { 1: 2 },
  double: { 1: 5 },
  text: { 1: 6, 6: 0 },
  json: { 1: 6, 6: 19 },
  date: { 1: 1, 6: 6 },
  timestamp: (isUtc: boolean): StoredType => ({ 1: 2, 10: { 8: { 1: isUtc, 2: { 2: {} } } } }),
  decimal: (precision: number, scale: number): StoredType => ({ 1: 2, 6: 5, 7: scale, 8: precision }),
} as const;

export interface ColumnChunk {
  readonly type: StoredType;
  /** Its values, end to end. */
  readonly dictionary?: { readonly bytes: Uint8Array; readonly size: number };
  readonly pages: readonly Buffer[];
  readonly isSnappy?: boolean;
  /** How many entries its levels have, if not one for each row. */
  readonly entries?: number;
}

export type StoredColumn = ColumnChunk | { readonly fields: Columns } | { readonly element: StoredColumn };
type Columns = ReadonlyMap<string, StoredColumn>;

export interface RowGroup {
  readonly rows: number;
  readonly columns: Columns;
}

interface Leaf extends ColumnChunk {
  readonly path: readonly string[];
  readonly pages: Buffer[];
  entries: number;
}

function leavesOf(column: StoredColumn, rows: number, path: readonly string[] = []): Leaf[] {
  if ('element' in column) return leavesOf(column.element, rows, [...path, 'list', 'element']);
  if (!('fields' in column)) return [{ ...column, path, pages: [...column.pages], entries: column.entries ?? rows }];
  return [...column.fields].flatMap(([name, field]) => leavesOf(field, rows, [...path, name]));
}

function schemaOf(name: string, column: StoredColumn): Struct[] {
  const own = { 3: OPTIONAL, 4: name };
  if ('element' in column)
    return [{ ...own, 5: 1, 6: LIST }, { 3: REPEATED, 4: 'list', 5: 1 }, ...schemaOf('element', column.element)];
  if (!('fields' in column)) return [{ ...column.type, ...own }];
  return [{ ...own, 5: column.fields.size }, ...[...column.fields].flatMap((field) => schemaOf(...field))];
}

/** Joins neighbours that share all their dictionaries, since each row group costs every reader some time. */
function joined(groups: readonly RowGroup[]): { rows: number; leaves: Leaf[] }[] {
  const runs: ReturnType<typeof joined> = [];
  for (const { rows, columns } of groups) {
    const leaves = leavesOf({ fields: columns }, rows);
    const last = runs.at(-1);
    if (!last?.leaves.every(({ dictionary }, at) => dictionary === leaves[at]?.dictionary)) {
      runs.push({ rows, leaves });
      continue;
    }
    last.rows += rows;
    for (const [at, { pages, entries }] of leaves.entries()) {
      const leaf = last.leaves[at] as Leaf;
      leaf.pages.push(...pages);
      leaf.entries += entries;
    }
  }
  return runs;
}

/** The row groups all have the same columns. */
export function writeParquet(file: string, groups: readonly RowGroup[]): void {
  const body: Uint8Array[] = [MAGIC];
  let offset = BigInt(MAGIC.length);
  const append = (pages: readonly Uint8Array[]): bigint => {
    for (const page of pages) body.push(page);
    offset += BigInt(sum(pages, ({ length }) => length));
    return offset;
  };
  const rowGroups = joined(groups).map(({ rows, leaves }): Struct => {
    const first = offset;
    const chunks = leaves.map(({ type, dictionary, pages, isSnappy, path, entries }): Struct => {
      const [start, data, end] = [
        offset,
        append(dictionary?.size ? [dictionaryPage(dictionary.bytes, dictionary.size)] : []),
        append(pages),
      ];
      const place = {
        5: BigInt(entries),
        6: end - start,
        7: end - start,
        9: data,
        11: data > start ? start : undefined,
      };
      return {
        2: start,
        3: { 1: type[1], 2: ENCODINGS, 3: path, 4: isSnappy ? SNAPPY : UNCOMPRESSED, ...place },
      };
    });
    return { 1: chunks, 2: offset - first, 3: BigInt(rows) };
  });
  const [root, ...schema] = schemaOf('schema', { fields: groups[0]?.columns ?? new Map() });
  const rows = BigInt(sum(groups, (group) => group.rows));
  const footer = thrift({
    1: 1,
    2: [{ ...root, 3: undefined }, ...schema],
    3: rows,
    4: rowGroups,
    6: 'Pintail',
  });
  const end = append([footer, lengthOf(footer), MAGIC]);

  const descriptor = openSync(file, 'w');
  try {
    if (writevSync(descriptor, body) < end) throw new Error(`No space left for ${file}.`);
  } finally {
    closeSync(descriptor);
  }
}
