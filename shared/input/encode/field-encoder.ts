import { memoized } from '../../base/collections.ts';
import type { SourceColumn } from '../convert/recipe.ts';
import { type Cells, NO_SPANS, paddedText, textAt } from '../text/cells.ts';
import type { Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { respell, spell } from '../values/spell.ts';
import { parseType, type TypeTree } from '../values/type-tree.ts';
import type { ByteSink } from './byte-sink.ts';
import { ColumnDictionary, ColumnEncoder, NULL, type Outcome, REFUSED, WRITTEN } from './column-encoder.ts';
import { type NestedEncoder, nestedEncoder } from './nested-encoder.ts';
import type { StoredColumn } from './parquet-file.ts';
import { PLAIN_TEXT, type PlainType, plainTypeOf } from './plain-types.ts';

const typeTrees = new WeakMap<Reading, TypeTree>();

/** Each small file has an encoder, and a wide type takes long to parse. */
function typeTreeOf(reading: Reading): TypeTree {
  if (!typeTrees.has(reading)) typeTrees.set(reading, parseType(reading.type));
  return typeTrees.get(reading) as TypeTree;
}

/** Converts one field of a chunk's rows. What it cannot, it keeps as text, for DuckDB to convert or report. */
export class FieldEncoder {
  readonly isNested: boolean;
  /** Absent until there is any. */
  leftovers?: ColumnEncoder;
  /** Of the values that were not plain. */
  shape = 0;
  private rows = 0;
  /** Absent for a type that only DuckDB converts. Of a nested type it has the JSON, and only what `nested` did not take. */
  private readonly values?: ColumnEncoder;
  /** Takes runs up to the first that it cannot. */
  private nested?: NestedEncoder;
  private nestedRuns = 0;
  private hasValues = false;

  constructor(
    private readonly reading: Reading,
    dictionaries: Map<string, ColumnDictionary>,
  ) {
    const type = plainTypeOf(reading);
    this.isNested = type?.isNested ?? false;
    if (!type) return;
    const dictionaryAt = (path: string): ColumnDictionary => memoized(dictionaries, path, () => new ColumnDictionary());
    if (this.isNested && !reading.nulls) this.nested = nestedEncoder(typeTreeOf(reading), dictionaryAt);
    const { nulls = [], isWatched, decimal } = reading;
    const longestNull = Math.max(-1, ...nulls.map((word) => Buffer.byteLength(word)));
    // Under a decimal comma, a point is no plain spelling.
    const takesPlain = decimal !== ',';
    this.values = new ColumnEncoder(
      type.stored,
      (text, start, end, out) => {
        if (end - start <= longestNull && nulls.includes(textAt(text, start, end))) return NULL;
        if (isWatched && !(this.shape & Shape.TEXT)) this.shape |= spell(textAt(text, start, end)).shape;
        if (takesPlain && type.write(text, start, end, out)) return WRITTEN;
        return this.writeRespelled(textAt(text, start, end), type, out);
      },
      dictionaryAt(''),
    );
  }

  add(cells: Cells, column: SourceColumn): void {
    const { rows, text } = cells;
    if (this.addNested(cells, column)) {
      this.rows += rows;
      return;
    }
    if (!this.hasValues) this.values?.addNulls(this.rows);
    this.hasValues = true;
    const spans = cells.spansOf(column);
    const refused = this.values?.add(rows, text, spans) ?? spans;
    if (!this.leftovers && refused.length > 0) {
      this.leftovers = new ColumnEncoder(PLAIN_TEXT.stored, (...value) =>
        PLAIN_TEXT.write(...value) ? WRITTEN : REFUSED,
      );
      this.leftovers.addNulls(this.rows);
    }
    this.leftovers?.add(rows, text, refused);
    this.rows += rows;
  }

  /** Whether DuckDB has nothing left to do for it. */
  get isFinished(): boolean {
    return !this.leftovers && (this.isNested ? !this.hasValues : this.values !== undefined);
  }

  /** The columns of converted values. A row has its value in at most one. */
  finish(): StoredColumn[] {
    return [this.nested, this.hasValues ? this.values : undefined].flatMap((encoder) => encoder?.finish() ?? []);
  }

  private addNested(cells: Cells, column: SourceColumn): boolean {
    const { nested } = this;
    if (!nested) return false;
    const levels = { definitions: new Int32Array(cells.rows), steps: 0 };
    if (!this.hasValues) {
      const tree = cells.treeOf?.(column);
      if (tree && nested.add(cells.text, tree, levels)) {
        this.nestedRuns++;
        return true;
      }
      nested.keep(this.nestedRuns);
    }
    if (this.nestedRuns === 0) this.nested = undefined;
    else nested.add(cells.text, NO_SPANS, levels);
    return false;
  }

  private writeRespelled(value: string, type: PlainType, out: ByteSink): Outcome {
    // DuckDB has to look at the column anyway, and does so once for each distinct value.
    if (this.leftovers) return REFUSED;
    const spelling = spell(value);
    const canonical = respell(value, spelling, this.reading);
    if (canonical === null) return NULL;
    if (canonical === undefined || !type.write(paddedText(canonical), 0, canonical.length, out)) return REFUSED;
    this.shape |= spelling.shape;
    return WRITTEN;
  }
}
