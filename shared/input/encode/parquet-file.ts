// The numbers here are the field ids and enums of the format's parquet.thrift.
import { closeSync, openSync, writevSync } from 'node:fs';
import { sum } from '../../base/collections.ts';
import { packBits } from './pack-bits.ts';
import { type Struct, thrift } from './thrift.ts';

const MAGIC = Buffer.from('PAR1');
const [PLAIN, RLE, RLE_DICTIONARY] = [0, 3, 8];
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [UNCOMPRESSED, SNAPPY] = [0, 1];
const OPTIONAL = 1;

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
}

/** Flat columns, by name. */
export interface RowGroup {
  readonly rows: number;
  readonly columns: ReadonlyMap<string, ColumnChunk>;
}

function dictionaryPages({ dictionary }: ColumnChunk): Buffer[] {
  return dictionary?.size
    ? [page({ 1: DICTIONARY_PAGE, 7: { 1: dictionary.size, 2: PLAIN } }, [dictionary.bytes])]
    : [];
}

/** `levels` has a 1 for each row that is not NULL, and `values` are those rows'. */
export function plainPage(levels: Int32Array, values: Uint8Array): Buffer {
  return dataPage(levels, PLAIN, [values]);
}

export function nullPage(rows: number): Buffer {
  return plainPage(new Int32Array(rows), new Uint8Array());
}

export function indexPage(levels: Int32Array, indexes: Int32Array, dictionarySize: number): Buffer {
  const bits = 32 - Math.clz32(Math.max(1, dictionarySize - 1));
  return dataPage(levels, RLE_DICTIONARY, [Uint8Array.of(bits), packBits(indexes, bits)]);
}

function dataPage(levels: Int32Array, encoding: number, values: readonly Uint8Array[]): Buffer {
  const packed = packBits(levels, 1);
  const header = { 1: DATA_PAGE, 5: { 1: levels.length, 2: encoding, 3: RLE, 4: RLE } };
  return page(header, [lengthOf(packed), packed, ...values]);
}

function page(header: Struct, body: readonly Uint8Array[]): Buffer {
  const size = sum(body, ({ length }) => length);
  return Buffer.concat([thrift({ ...header, 2: size, 3: size }), ...body]);
}

/** Joins neighbours that share all their dictionaries, since each row group costs every reader some time. */
function joined(groups: readonly RowGroup[]): RowGroup[] {
  const runs: RowGroup[][] = [];
  for (const group of groups) {
    const last = runs.at(-1);
    const isShared = ([name, { dictionary }]: [string, ColumnChunk]): boolean =>
      dictionary === last?.[0]?.columns.get(name)?.dictionary;
    if (last && [...group.columns].every(isShared)) last.push(group);
    else runs.push([group]);
  }
  return runs.map((run) => {
    const columns = [...(run[0] as RowGroup).columns].map(([name, chunk]): [string, ColumnChunk] => [
      name,
      { ...chunk, pages: run.flatMap(({ columns }) => columns.get(name)?.pages ?? []) },
    ]);
    return { rows: sum(run, ({ rows }) => rows), columns: new Map(columns) };
  });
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
  const rowGroups = joined(groups).map(({ rows, columns }): Struct => {
    const first = offset;
    const chunks = [...columns].map(([name, chunk]): Struct => {
      const { type, pages, isSnappy } = chunk;
      const [start, data, end] = [offset, append(dictionaryPages(chunk)), append(pages)];
      const place = { 5: BigInt(rows), 6: end - start, 7: end - start, 9: data, 11: data > start ? start : undefined };
      return {
        2: start,
        3: { 1: type[1], 2: [PLAIN, RLE, RLE_DICTIONARY], 3: [name], 4: isSnappy ? SNAPPY : UNCOMPRESSED, ...place },
      };
    });
    return { 1: chunks, 2: offset - first, 3: BigInt(rows) };
  });
  const schema = [...(groups[0]?.columns ?? [])].map(([name, { type }]) => ({ ...type, 3: OPTIONAL, 4: name }));
  const rows = BigInt(sum(groups, (group) => group.rows));
  const footer = thrift({
    1: 1,
    2: [{ 4: 'schema', 5: schema.length }, ...schema],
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

function lengthOf(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(Uint32Array.of(bytes.length).buffer);
}
