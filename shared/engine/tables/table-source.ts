import type { Bounds, Dataset } from '../../exchange/dataset.ts';
import type { TableDeclaration } from '../../input/declaration/schema.ts';
import type { LoadedTable } from '../../input/load-table.ts';
import type { Place } from '../../input/location/place.ts';
import type { LeftOut } from '../../input/table-files.ts';
import type { Column } from '../../sql/column.ts';
import type { Work } from '../../tasks/cost/bill.ts';
import type { RunContext } from '../../tasks/task.ts';

/** All that the engine knows of a table, whatever it is stored as. */
export interface TableSource {
  /** Changes whenever the rows may have. It costs no request. */
  readonly fingerprint: string;
  /** Finds the columns and files, without reading the rows. */
  open(context: RunContext, options?: OpenOptions): Promise<OpenTable>;
}

export interface OpenOptions {
  /** The columns may be guessed from the files' first records, since a load will find the rest. */
  readonly isSampled?: boolean;
}

export interface OpenTable {
  readonly name: string;
  /** An inferred type may still change when the table is loaded. */
  readonly columns: readonly Column[];
  /** The columns that have one value in each file, so that a filter on them can skip files. */
  readonly partitionColumns: readonly Column[];
  readonly files: readonly TableFile[];
  /** What lies among its files and gives it no rows. */
  readonly leftOut?: readonly LeftOut[];
  /** Set for a table that has versions: the one that is read. */
  readonly snapshot?: { readonly format: string; readonly name: string; readonly deleteFiles: number };
  /** For each file, what the table's metadata says of these columns' values, so that a filter can skip it unread. */
  boundsOf?(columns: readonly string[]): Promise<Readonly<Record<string, Bounds>>[]>;
  /** A load gives these again, along with its own. */
  readonly warnings: readonly string[];
  /** What a load would give, with nothing behind the parts, and what it would take. */
  estimate(selection: Selection): { readonly dataset: Dataset; readonly work: Work };
  load(selection: Selection, context: RunContext): Promise<LoadedTable>;
}

export interface TableFile {
  readonly key: string;
  readonly size: number;
  /** By partition column, text that casts to its type. */
  readonly partition: Readonly<Record<string, string | null>>;
  /** For people: `gzip, CSV, semicolons`. */
  readonly format: string;
  /** Why it cannot be read. */
  readonly problem?: string;
}

export interface Selection {
  readonly columns: readonly string[];
  /** The files to read, unless that is all of them. */
  readonly keys?: readonly string[];
}

/** What the listing of the input and the jobs folder say of a table. */
export interface ListedTable extends Place {
  readonly name: string;
  readonly declaration?: TableDeclaration;
}

/** Gives a source for a table that is of its kind. */
export type TableKind = (table: ListedTable) => TableSource | undefined;
