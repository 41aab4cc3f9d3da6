import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pack } from '../../shared/base/collections.ts';
import { literal } from '../../shared/sql/quote.ts';
import { logName, metaData, protocol } from '../../test/lake/write-delta.ts';
import { field, icebergMetadata, intBytes } from '../../test/lake/write-iceberg.ts';
import { writeTable } from '../inputs/write-table.ts';

export const LAKE_FORMATS = ['Delta', 'Iceberg'] as const;
export type LakeFormat = (typeof LAKE_FORMATS)[number];

/** Of the table `sales`, with SQL for each over a row's `id`. */
export const COLUMNS: Readonly<Record<string, readonly [type: 'int' | 'string', sql: string]>> = {
  id: ['int', 'id'],
  day: ['int', 'id // 50000'],
  shop: ['string', "'shop ' || hash(id, 1) % 300"],
  item: ['string', "'item ' || hash(id, 2) % 977"],
  quantity: ['int', 'hash(id, 3) % 7'],
  amount: ['int', 'hash(id, 4) % 500000'],
  payment: ['string', "['card', 'cash'][1 + id % 2]"],
  till: ['int', 'hash(id, 5) % 9'],
  customer: ['int', 'hash(id, 6) % 1000000'],
  note: ['string', 'left(md5(id::VARCHAR), 8)'],
};

const MANIFEST_FILES = 5000;

export function dataPath(file: number): string {
  return `data/part-${String(file).padStart(32, '0')}.parquet`;
}

/** Writes the metadata of a table with so many data files, and statistics for every column of each. */
export async function writeMetadata(format: LakeFormat, folder: string, files: number): Promise<void> {
  const columns = Object.entries(COLUMNS).map(([name, [type]], at) => ({ name, type, id: at + 1 }));
  const paths = Array.from({ length: files }, (_, file) => dataPath(file));
  const ends = (type: string): [number, number] | [string, string] => (type === 'int' ? [0, 2 ** 31 - 1] : ['0', 'z']);
  if (format === 'Delta') {
    const by = (value: (type: string) => unknown): object =>
      Object.fromEntries(columns.map(({ name, type }) => [name, value(type)]));
    const stats = {
      minValues: by((type) => ends(type)[0]),
      maxValues: by((type) => ends(type)[1]),
      nullCount: by(() => 0),
    };
    const start = JSON.stringify({
      ...protocol(),
      ...metaData({ ...by((type) => (type === 'int' ? 'integer' : type)) }),
    });
    const shape = '{"protocol": {"minReaderVersion": "INTEGER"}, "metaData": {"schemaString": "VARCHAR"}}';
    return writeTable(
      join(folder, logName(0, 'checkpoint.parquet')),
      `SELECT unnest(from_json(${literal(start)}, '${shape}')) UNION ALL BY NAME
      SELECT {path: path, stats: ${literal(JSON.stringify(stats))}} AS "add"
      FROM unnest(from_json(${literal(JSON.stringify(paths))}, '["VARCHAR"]')) AS _(path)`,
    );
  }
  const bytesOf = (end: number | string): Buffer => (typeof end === 'number' ? intBytes(end) : Buffer.from(end));
  const stats = Object.fromEntries(
    columns.map(({ id, type }) => [id, [bytesOf(ends(type)[0]), bytesOf(ends(type)[1]), 0] as const]),
  );
  const manifests = pack(paths, MANIFEST_FILES).map((some) => ({ entries: some.map((path) => ({ path, stats })) }));
  const written = icebergMetadata(
    columns.map(({ id, name, type }) => field(id, name, type)),
    manifests,
  );
  for (const [path, content] of Object.entries(written)) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), content);
  }
}
