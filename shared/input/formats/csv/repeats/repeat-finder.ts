import { sum } from '../../../../base/collections.ts';
import type { CsvLayout } from '../layout.ts';
import { type Fields, splitFields } from './split-fields.ts';
import { WordTrie } from './word-trie.ts';

/** With fewer rows than this for each word of distinct text, converting every row is quicker. */
const ROWS_PER_WORD = 4;
/** Bounds the memory that the rows' numbers take, at four bytes each. */
const MOST_CELLS = 2 ** 26;

/** A chunk's rows, told by the few of them that show something new. */
export interface Repeats {
  /** The records in which some column's text appears for the first time, as they stand in the file. */
  readonly examples: readonly Buffer[];
  /** Which row of the chunk each of them is. */
  readonly positions: readonly number[];
  readonly columns: readonly RepeatedColumn[];
}

export interface RepeatedColumn {
  /** For each row, a number that stands for its text. */
  readonly texts: Int32Array;
  /** By such a number, an example that has the text. */
  readonly exampleOf: ReadonlyMap<number, number>;
}

interface Coder {
  readonly fields: readonly number[];
  readonly trie: WordTrie;
  readonly firstRows: number[];
  texts: Int32Array;
}

/** Watches the records of a chunk go by, until their text repeats too little or a row has another width. */
export class RepeatFinder {
  private coders: Coder[] | undefined;
  private readonly examples: Buffer[] = [];
  private readonly positions: number[] = [];
  private rows = 0;
  private bytes = 0;

  /** `fieldsOf` lists, for each column, the places of the fields that it is made from. */
  constructor(
    private readonly layout: CsvLayout,
    fieldsOf: readonly (readonly number[])[],
    private readonly expectedBytes: number,
  ) {
    this.coders = fieldsOf.map((fields) => ({ fields, trie: new WordTrie(), firstRows: [], texts: new Int32Array() }));
  }

  /** Takes whole records. What it makes of any but strict CSV is meaningless, and must not be asked for. */
  add(blocks: readonly Buffer[]): void {
    const { coders } = this;
    if (!coders) return;
    const records = blocks.length === 1 ? (blocks[0] as Buffer) : Buffer.concat(blocks);
    if (!this.follow(records, coders)) this.coders = undefined;
  }

  private follow(records: Buffer, coders: readonly Coder[]): boolean {
    const { layout } = this;
    const run = splitFields(records, layout);
    const first = this.rows;
    this.rows += run?.rows ?? 0;
    this.bytes += records.length;
    const expectedRows = Math.ceil(this.rows * Math.max(1, this.expectedBytes / this.bytes));
    if (!run || expectedRows * coders.length > MOST_CELLS) return false;

    for (const coder of coders) if (coder.texts.length < this.rows) coder.texts = grown(coder.texts, expectedRows);
    const fresh = coders.flatMap((coder) => code(coder, run, first));
    if (!repeatsEnough(coders, expectedRows)) return false;
    for (const row of new Set(Int32Array.from(fresh).sort())) {
      const [start, end] = [row, row + 1].map((at) => (run.separators[at * layout.width] as number) + 1);
      this.examples.push(Buffer.from(records.subarray(start, end)));
      this.positions.push(first + row);
    }
    return true;
  }

  /** `rows` is their count by line ends. It is larger than ours if short rows added up to a whole one. */
  repeatsOf(rows: number): Repeats | undefined {
    const { coders, examples, positions } = this;
    if (!coders || rows !== this.rows || !repeatsEnough(coders, rows)) return undefined;
    const exampleAt = new Map(positions.map((position, example) => [position, example]));
    const columns = coders.map(({ texts, firstRows }) => ({
      texts: texts.subarray(0, rows),
      exampleOf: new Map(firstRows.map((row) => [texts[row] as number, exampleAt.get(row) as number])),
    }));
    return { examples, positions, columns };
  }
}

function repeatsEnough(coders: readonly Coder[], rows: number): boolean {
  return sum(coders, ({ trie }) => trie.size) * ROWS_PER_WORD <= rows;
}

/** With some to spare, since later rows may be shorter. */
function grown(texts: Int32Array, rows: number): Int32Array {
  const larger = new Int32Array(Math.ceil(1.25 * rows));
  larger.set(texts);
  return larger;
}

/** Numbers one column's text in the rows of a run. Gives those rows whose text is new, counted from the run's first. */
function code(coder: Coder, run: Fields, first: number): number[] {
  const { trie, texts, firstRows } = coder;
  // A text is new if it ends at a later node than any before it.
  const known = first === 0 ? -1 : trie.size - 1;
  // Writing first spares each fresh page a second fault.
  const numbers = texts.subarray(first, first + run.rows).fill(0);
  for (const field of coder.fields) trie.follow(numbers, run, field);
  const fresh = trie.size - 1 > known ? risingPlaces(numbers, known) : [];
  for (const row of fresh) firstRows.push(first + row);
  return fresh;
}

/** Where the numbers reach a new height, from `floor` up. */
function risingPlaces(numbers: Int32Array, floor: number): number[] {
  const places: number[] = [];
  for (let at = 0, highest = floor; at < numbers.length; at++) {
    if ((numbers[at] as number) <= highest) continue;
    highest = numbers[at] as number;
    places.push(at);
  }
  return places;
}
