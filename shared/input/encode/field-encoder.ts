import { paddedText, type Spans, textAt } from '../text/cells.ts';
import type { Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { respell, spell } from '../values/spell.ts';
import type { ByteSink } from './byte-sink.ts';
import { type ColumnDictionary, ColumnEncoder, NULL, type Outcome, REFUSED, WRITTEN } from './column-encoder.ts';
import { PLAIN_TEXT, type PlainType, plainTypeOf } from './plain-types.ts';

/** Converts one field of a chunk's rows. What it cannot, it keeps as text, for DuckDB to convert or report. */
export class FieldEncoder {
  /** Absent for a type that only DuckDB converts. */
  readonly values?: ColumnEncoder;
  readonly isNested: boolean;
  /** Absent until there is any. */
  leftovers?: ColumnEncoder;
  /** Of the values that were not plain. */
  shape = 0;
  private rows = 0;

  constructor(
    private readonly reading: Reading,
    dictionary?: ColumnDictionary,
  ) {
    const type = plainTypeOf(reading);
    this.isNested = type?.isNested ?? false;
    if (!type) return;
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
      dictionary,
    );
  }

  add(rows: number, text: DataView, spans: Spans): void {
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
