import type { Column } from '../../sql/column.ts';
import type { Reading } from '../values/reading.ts';

/** A source column: a field of the file, or a partition folder. */
export interface SourceColumn {
  readonly name: string;
  /** Its place, in a format whose records do not name their fields. */
  readonly index?: number;
  readonly isFolder?: boolean;
  /** Its type in a Parquet file. */
  readonly type?: string;
}

export interface Field extends SourceColumn {
  readonly reading: Reading;
}

/** How one file gives one column of its table. With no field and no expression, the column is NULL there. */
export interface Recipe extends Column {
  readonly field?: Field;
  readonly expression?: {
    readonly sql: string;
    /** What to say of a value for which it fails, if the user did not write it. */
    readonly complaint?: string;
    /** Ways to type the fields that it reads. The first under which it is valid SQL is used. */
    readonly typings: readonly (readonly Field[])[];
  };
}

/** Rows for DuckDB to read. */
export interface Rows {
  readonly from: string;
  readonly count: number;
  /** SQL for a field's text. With `isNative`, for its value as stored. */
  field(sourceColumn: SourceColumn, isNative?: boolean): string;
  /** SQL for the values of a field that are converted already. `field` then gives the text of the rest. */
  converted?(field: Field): string | undefined;
  /** Where some of the rows, given by their positions in order, stand in the piece. */
  locate(positions: readonly number[]): Promise<{ line: number; text: string }[]>;
}
