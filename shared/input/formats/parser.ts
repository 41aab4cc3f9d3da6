import { isUndecodable, Utf8Reader } from '../bytes/encoding.ts';
import type { TextLayout } from '../sheet.ts';
import { csvRecords, csvRow, wantsBackslash } from './csv-records.ts';
import { jsonRows } from './json-lines.ts';
import { keyValueRows } from './key-value.ts';
import { Keys, linesOf, type Row } from './row.ts';

const NOT_TEXT = 'the row is not valid text. If the whole file is in a code page, declare it: `encoding: windows-1252`';

/** Parses the whole records of one sheet, in any text format, and remembers what they show of it. */
export class Parser {
  readonly keys = new Keys();
  readonly utf8 = new Utf8Reader();
  wantsBackslash = false;

  constructor(
    private readonly layout: TextLayout,
    private readonly withEvidence = false,
  ) {}

  *rows(bytes: Buffer): Generator<Row> {
    const text = this.utf8.read(bytes);
    const isDamaged = this.utf8.invalid !== '';
    for (const row of this.parse(text)) {
      yield isDamaged && isUndecodable(row.text)
        ? { line: row.line, text: row.text, fields: [], fault: NOT_TEXT }
        : row;
    }
  }

  private *parse(text: string): Generator<Row> {
    const { layout, keys } = this;
    switch (layout.format) {
      case 'csv':
        for (const record of csvRecords(text, layout)) {
          this.wantsBackslash ||= wantsBackslash(record, layout);
          if (record.text.trim() !== '' || layout.width === 1) yield csvRow(record, layout);
        }
        return;
      case 'jsonl':
        return yield* jsonRows(text, keys, this.withEvidence);
      case 'key-value':
        return yield* keyValueRows(text, layout, keys);
      case 'text':
        for (const [line, record] of linesOf(text).entries()) yield { line, text: record, fields: [record] };
    }
  }
}

export function isData(row: Row): boolean {
  return !row.fault && (!row.oddity || row.oddity === 'short');
}
