import { rm } from 'node:fs/promises';
import { memoized } from '../../base/collections.ts';
import { literal } from '../../sql/quote.ts';
import type { BoundColumn } from '../convert/bind-recipes.ts';
import type { Conversion } from '../convert/conversion.ts';
import { convert } from '../convert/convert.ts';
import type { Field, Rows } from '../convert/recipe.ts';
import { addShape } from '../convert/report.ts';
import { type Cells, constantCells } from '../text/cells.ts';
import { adoptColumns, canBeAdopted } from './adopt-columns.ts';
import type { ColumnDictionary } from './column-encoder.ts';
import { FieldEncoder } from './field-encoder.ts';
import { nullPage } from './pages.ts';
import {
  type ColumnChunk,
  type RowGroup,
  STORED,
  type StoredColumn,
  type StoredType,
  writeParquet,
} from './parquet-file.ts';
import { plainTypeOf } from './plain-types.ts';

/** By field, and by path within it. */
export type Dictionaries = Map<Field, Map<string, ColumnDictionary>>;

export interface Encoded extends RowGroup {
  /** For the next chunk to go on with, so that the small files of a batch make one row group. */
  readonly dictionaries?: Dictionaries;
}

/** Turns the cells of a chunk of text into a part. DuckDB is called on only for expressions and unusual values. */
export class ChunkEncoder {
  rows = 0;
  private readonly encoders: ReadonlyMap<Field, FieldEncoder>;

  constructor(
    private readonly conversion: Conversion,
    private readonly dictionaries: Dictionaries = new Map(),
  ) {
    this.encoders = new Map(
      conversion.bound.fields.map((field) => [
        field,
        new FieldEncoder(
          field.reading,
          memoized(dictionaries, field, () => new Map()),
        ),
      ]),
    );
  }

  add(cells: Cells): void {
    const { rows } = cells;
    if (rows === 0) return;
    for (const [field, encoder] of this.encoders) {
      const source = field.isFolder ? constantCells(this.conversion.partition[field.name], rows) : cells;
      encoder.add(source, field);
    }
    this.rows += rows;
  }

  /** Gives the columns `c0`, `c1` and so on; or has `convert` write them to the file, and gives how many rows it kept. */
  async finish(file: string, locate: Rows['locate']): Promise<Encoded | number> {
    const { rows, conversion, encoders } = this;
    if (rows === 0) return 0;
    for (const [{ name }, { shape }] of encoders) addShape(conversion.report, name, shape);
    const finished = conversion.bound.columns.map((column) => this.finished(column));
    if (finished.every((column) => column !== undefined))
      return {
        ...this.rowGroup(finished.map((column, at) => [`c${at}`, column])),
        dictionaries: this.isPlain ? this.dictionaries : undefined,
      };

    const { columns } = conversion.bound;
    const rest = columns.filter((_, at) => !finished[at]);
    // Rows that are left out must leave every column.
    if (conversion.skipping || rest.length === columns.length || !rest.every(canBeAdopted))
      return this.convert(columns, file, locate);

    await this.convert(rest, file, locate, 2 * rows + 4096);
    const adopted = await adoptColumns(file, rest);
    const all = finished.map((column, at): [string, StoredColumn] => [
      `c${at}`,
      column ?? (adopted.shift() as ColumnChunk),
    ]);
    writeParquet(file, [this.rowGroup(all)]);
    return rows;
  }

  /** Whether no value was worth reporting. Found in a dictionary, it would be left out of the next file's report. */
  private get isPlain(): boolean {
    return [...this.encoders.values()].every(({ shape, leftovers }) => !shape && !leftovers);
  }

  /** Has DuckDB make these columns, from a Parquet file of the fields that they read. */
  private convert(
    columns: readonly BoundColumn[],
    file: string,
    locate: Rows['locate'],
    groupRows?: number,
  ): Promise<number> {
    const { conversion, encoders } = this;
    const { fields } = conversion.bound;
    const staged: [string, StoredColumn][] = [];
    const stage = (column: StoredColumn): string =>
      staged[staged.push([`staged${staged.length}`, column]) - 1]?.[0] as string;
    const read = new Set(columns.flatMap(({ reads }) => reads.map((at) => fields[at])));
    const names = new Map(
      [...encoders]
        .filter(([field]) => read.has(field))
        .map(([field, own]) => [
          field,
          { values: own.finish().map(stage), leftovers: own.leftovers && stage(own.leftovers.finish()) },
        ]),
    );
    const staging = `${file}-staged`;
    writeParquet(staging, [this.rowGroup(staged)]);
    const rows: Rows = {
      from: `read_parquet(${literal(staging)}, hive_partitioning = false)`,
      count: this.rows,
      converted(field) {
        const { values = [] } = names.get(field) ?? {};
        if (values.length === 0 || !encoders.get(field)?.isNested) return values[0];
        return `coalesce(${values.map((name) => `TRY_CAST(${name} AS ${field.reading.type})`)})`;
      },
      field: (field) => names.get(field as Field)?.leftovers ?? 'NULL::VARCHAR',
      locate,
    };
    return convert(rows, file, conversion, { columns, groupRows }).finally(() => rm(staging));
  }

  /** Undefined for a column that DuckDB still has to make. */
  private finished({ type, reads: [read], expression }: BoundColumn): StoredColumn | undefined {
    if (expression) return undefined;
    const encoder = this.encoders.get(this.conversion.bound.fields[read ?? -1] as Field);
    if (encoder) return encoder.isFinished ? encoder.finish()[0] : undefined;
    const plain = plainTypeOf({ type, isFirm: true });
    return plain && this.nulls(plain.stored);
  }

  /** Parquet has no file without columns. */
  private rowGroup(columns: readonly [string, StoredColumn][]): RowGroup {
    return {
      rows: this.rows,
      columns: new Map(columns.length > 0 ? columns : [['present', this.nulls(STORED.int32)]]),
    };
  }

  private nulls(type: StoredType): ColumnChunk {
    return { type, pages: [nullPage(this.rows)] };
  }
}
