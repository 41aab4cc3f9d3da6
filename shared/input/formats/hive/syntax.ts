import type { Spans } from '../../text/cells.ts';
import { linesOf, type Row } from '../../text/row.ts';
import type { Scanned } from '../../text/scanner.ts';
import type { Syntax } from '../../text/syntax.ts';
import { detectCsv } from '../csv/detect.ts';
import type { CsvLayout } from '../csv/layout.ts';
import { csvRow } from '../csv/records.ts';
import { delimitedScanner } from '../csv/scanner/delimited-scanner.ts';

const DELIMITER = '\x01';
const NULL = '\\N';
const NULL_BYTES = Buffer.from(NULL).readUInt16BE();

/** The text that Hive and Athena write: U+0001 between fields, no quotes, and `\N` for NULL, so that '' is a value. */
export const hive: Syntax<CsvLayout> = {
  name: 'hive',
  declaredAs: ['csv', 'hive'],
  isPositional: true,
  detect(start, hints) {
    const { format, delimiter = DELIMITER, quote, skip_lines = 0 } = hints;
    const lines = start.lines.filter((line) => line !== '');
    // Logs of the FIX protocol have the same separator.
    const isSeparated =
      start.extension !== 'log' && 2 * lines.filter((line) => line.includes(DELIMITER)).length > lines.length;
    if (format !== 'hive' && (!isSeparated || delimiter !== DELIMITER || quote)) return undefined;
    const dialect = { ...hints, delimiter, quote: '', escape: undefined, trim: false, skip_lines };
    const found = detectCsv(start, dialect);
    const detected = found?.guessedRow ? detectCsv(start, { ...dialect, header: false }) : found;
    return detected && { ...detected, layout: { ...detected.layout, format: 'hive' } };
  },
  describe: () => ['Hive text'],
  *parse(text, layout): Generator<Row> {
    for (const [line, record] of linesOf(text).entries()) {
      if (record === '' && layout.width > 1) continue;
      const cells = record.split(layout.delimiter);
      const row = csvRow({ line, text: record, cells }, layout);
      const fields = cells.map((cell) => (cell === NULL ? null : cell));
      yield { ...row, fields, oddity: row.oddity === 'blank' ? undefined : row.oddity };
    }
  },
  scanner({ delimiter, width, header }) {
    const scan = delimitedScanner({ delimiter, quote: '', width, leavesLine: header });
    return (records, wanted) => {
      const scanned = scan(records, wanted);
      return scanned && { ...scanned, spansOf: (column) => withHiveNulls(scanned, scanned.spansOf(column)) };
    };
  },
};

/** Takes spans in which an empty field is NULL. */
function withHiveNulls({ rows, text }: Scanned, filled: Spans): Spans {
  const spans = new Int32Array(3 * rows);
  let count = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    const isFilled = filled[at] === row;
    const start = isFilled ? (filled[at + 1] as number) : 0;
    const end = isFilled ? (filled[at + 2] as number) : 0;
    if (isFilled) at += 3;
    if (end - start === NULL.length && text.getUint16(start) === NULL_BYTES) continue;
    spans[count++] = row;
    spans[count++] = start;
    spans[count++] = end;
  }
  return spans.subarray(0, count);
}
