import type { ByteRange, StoredObject } from '../store/object-store.ts';
import type { ListedEntry } from './file-list.ts';
import type { Field } from './schema.ts';

/** One version of a Delta or Iceberg table, in terms that are the same for both. */
export interface Snapshot {
  /** For people: `version 12`. */
  readonly name: string;
  readonly fields: readonly Field[];
  /** Whether a data file without field ids is a fault, since nothing else says which column is which. */
  readonly needsIds: boolean;
  /** Oldest first, so that a commit changes the end of the list. */
  readonly files: readonly LakeFile[];
  readonly deleteFiles: number;
  readonly warnings: readonly string[];
  /** A file's least and greatest value as the metadata has them, turned into text that casts to the column's type. */
  range(min: string, max: string, type: string): readonly [string, string] | undefined;
}

export interface LakeFile {
  readonly source: StoredObject;
  /** Before deletes, where the metadata says. */
  readonly rows?: number;
  /** Partition values by field key, as text that casts to the field's type. They stand for fields that the file lacks. */
  readonly constants: Readonly<Record<string, string | null>>;
  readonly deletes: readonly Delete[];
  /** How the paths end by which position deletes name this file. Their start changes when a table is moved. */
  readonly pathEnd?: string;
  readonly listed: ListedEntry;
}

export type Delete = DeletionVector | PositionDeletes | EqualityDeletes;

/** A bitmap of row numbers, in a file or as Base64 in the log. */
export type DeletionVector = { readonly kind: 'vector'; readonly rows: number } & (
  | { readonly source: StoredObject; readonly range: ByteRange }
  | { readonly inline: string }
);

/** A Parquet file of data files' paths and row numbers. */
export interface PositionDeletes {
  readonly kind: 'positions';
  readonly source: StoredObject;
}

/** A Parquet file of values. A row that matches one of its rows in all the keys is deleted. */
export interface EqualityDeletes {
  readonly kind: 'equality';
  readonly source: StoredObject;
  /** A key inside structs is its column, with only the one field at each level. */
  readonly keys: readonly Field[];
}
