import { createHash } from 'node:crypto';
import type { ObjectStore } from '../store/object-store.ts';
import { readBytes } from '../store/read.ts';
import { type Item, parseItem } from './item.ts';

/**
 * A row of the Parquet file that lists every item of one version. The sink compares these files
 * to find what changed, and the client reads one while DynamoDB is between two versions.
 */
export interface IndexedItem {
  /** The file is sorted by this, then by `sk`. */
  readonly pk_hash: string;
  readonly pk: string;
  readonly sk: string;
  readonly item: string;
}

/** Plain ASCII, so that every reader orders the file's statistics alike. */
export function hashOfKey(pk: string): string {
  return createHash('sha256').update(pk).digest('hex').slice(0, 16);
}

/** One key's items in order, read without DuckDB and from only the row groups that hold them. */
export async function readIndexedItems(store: ObjectStore, key: string, pk: string): Promise<Item[]> {
  const { parquetQuery } = await import('hyparquet');
  const [{ size = 0 } = {}] = await store.list(key);
  const file = {
    byteLength: size,
    slice: async (start: number, end = size): Promise<ArrayBuffer> =>
      new Uint8Array(await readBytes(store, key, { range: { start, end } })).buffer,
  };
  const rows = (await parquetQuery({ file, filter: { pk_hash: { $eq: hashOfKey(pk) } } })) as IndexedItem[];
  return rows.filter((row) => row.pk === pk).map((row) => parseItem(row.item));
}
