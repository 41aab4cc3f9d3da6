import { sum } from '../../base/collections.ts';
import { MB } from '../../base/sizes.ts';
import type { Spans } from '../text/cells.ts';
import { ByteSink } from './byte-sink.ts';
import { Dictionary } from './dictionary.ts';
import { indexPage, type Levels, nullPage, plainPage } from './pages.ts';
import type { ColumnChunk, StoredType } from './parquet-file.ts';

/** Writes the value of some text, or says why it wrote none. */
export type Write = (text: DataView, start: number, end: number, out: ByteSink) => Outcome;

export const [WRITTEN, NULL, REFUSED] = [0, -1, -2] as const;
export type Outcome = typeof WRITTEN | typeof NULL | typeof REFUSED;

/** A larger dictionary no longer fits the processor's cache, and saves little. */
const DICTIONARY = { size: 16_384, bytes: 2 * MB };
/** A column that repeats less than this in so many values has more of them than a dictionary holds. */
const HOPELESS = { values: 1000, distinctShare: 0.98 };

/** The distinct texts of a column, and the values that they were converted to. */
export class ColumnDictionary {
  /** Gone once it is full or sure to fill, after which values are stored plainly. */
  texts: Dictionary | undefined = new Dictionary();
  /** By the number of a text: the index of its value, or an outcome below zero. */
  readonly indexOf: number[] = [];
  readonly values = new ByteSink();
  size = 0;
  private lookUps = 0;

  get bytes(): Uint8Array {
    return this.values.bytes;
  }

  noteLookUps(count: number): void {
    this.lookUps += count;
    const { size = 0, bytes = 0 } = this.texts ?? {};
    const isHopeless = this.lookUps >= HOPELESS.values && size > HOPELESS.distinctShare * this.lookUps;
    if (isHopeless || size > DICTIONARY.size || bytes > DICTIONARY.bytes) this.texts = undefined;
  }
}

/**
 * Makes a Parquet column from text, a page at a time. While the column repeats, each distinct text is converted
 * once, and a row is an index into the dictionary.
 */
export class ColumnEncoder {
  private readonly pages: Buffer[] = [];
  private readonly values = new ByteSink();
  /** How many entries the levels of each page have. */
  private readonly entries: number[] = [];

  constructor(
    private readonly type: StoredType,
    private readonly write: Write,
    readonly dictionary = new ColumnDictionary(),
  ) {}

  /**
   * Gives the spans that were refused. Their rows are NULL here, as are those with no span.
   * Inside a nested column, a row is an entry of its parent's levels.
   */
  add(rows: number, text: DataView, spans: Spans, parent?: Levels): Spans {
    const { dictionary } = this;
    const { texts } = dictionary;
    const definitions = parent?.definitions.slice() ?? new Int32Array(rows);
    const levels = { ...parent, definitions, steps: (parent?.steps ?? 0) + 1 };
    const indexes = new Int32Array(texts ? spans.length / 3 : 0);
    const refused: number[] = [];
    this.values.length = 0;
    const count = texts
      ? this.addIndexes(texts, text, spans, definitions, indexes, refused)
      : this.addValues(text, spans, definitions, refused);
    this.pages.push(
      texts && count > 0
        ? indexPage(levels, indexes.subarray(0, count), dictionary.size)
        : plainPage(levels, this.values.bytes),
    );
    this.entries.push(rows);
    dictionary.noteLookUps(spans.length / 3);
    return Int32Array.from(refused);
  }

  addNulls(rows: number): void {
    if (rows === 0) return;
    this.pages.push(nullPage(rows));
    this.entries.push(rows);
  }

  /** Undoes all but the first so many additions. */
  keep(count: number): void {
    this.pages.splice(count);
    this.entries.splice(count);
  }

  finish(): ColumnChunk {
    const { type, pages, dictionary, entries } = this;
    return { type, pages, dictionary, entries: sum(entries, (count) => count) };
  }

  private addIndexes(
    texts: Dictionary,
    text: DataView,
    spans: Spans,
    definitions: Int32Array,
    indexes: Int32Array,
    refused: number[],
  ): number {
    const { indexOf } = this.dictionary;
    let count = 0;
    for (let at = 0; at < spans.length; at += 3) {
      const start = spans[at + 1] as number;
      const end = spans[at + 2] as number;
      const number = texts.numberOf(text, start, end);
      if (number === indexOf.length) indexOf.push(this.addToDictionary(text, start, end));
      const index = indexOf[number] as number;
      if (index >= 0) {
        (definitions[spans[at] as number] as number)++;
        indexes[count++] = index;
      } else if (index === REFUSED) refused.push(spans[at] as number, start, end);
    }
    return count;
  }

  private addToDictionary(text: DataView, start: number, end: number): number {
    const outcome = this.write(text, start, end, this.dictionary.values);
    return outcome === WRITTEN ? this.dictionary.size++ : outcome;
  }

  private addValues(text: DataView, spans: Spans, definitions: Int32Array, refused: number[]): number {
    const { write, values } = this;
    let count = 0;
    for (let at = 0; at < spans.length; at += 3) {
      const start = spans[at + 1] as number;
      const end = spans[at + 2] as number;
      const outcome = write(text, start, end, values);
      if (outcome === WRITTEN) {
        (definitions[spans[at] as number] as number)++;
        count++;
      } else if (outcome === REFUSED) refused.push(spans[at] as number, start, end);
    }
    return count;
  }
}
