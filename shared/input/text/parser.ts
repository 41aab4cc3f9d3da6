import { isUndecodable, Utf8Reader } from './encoding.ts';
import { Keys, type Row } from './row.ts';
import type { ParseState, Syntax, TextLayout } from './syntax.ts';

const NOT_TEXT = 'the row is not valid text. If the whole file is in a code page, declare it: `encoding: windows-1252`';

/** Parses the whole records of one file, in any text format, and remembers what they show of it. */
export class Parser<L extends TextLayout = TextLayout> implements ParseState {
  readonly keys = new Keys();
  readonly utf8 = new Utf8Reader();
  wantsBackslash = false;

  constructor(
    private readonly syntax: Syntax<L>,
    private readonly layout: L,
    readonly withEvidence = false,
  ) {}

  *rows(bytes: Buffer): Generator<Row> {
    const text = this.utf8.read(bytes);
    const isDamaged = this.utf8.invalid !== '';
    for (const row of this.syntax.parse(text, this.layout, this)) {
      yield isDamaged && isUndecodable(row.text)
        ? { line: row.line, text: row.text, fields: [], fault: NOT_TEXT }
        : row;
    }
  }
}

export function isData(row: Row): boolean {
  return !row.fault && (!row.oddity || row.oddity === 'short');
}
