import { Framer } from '../../text/framer.ts';
import type { Syntax } from '../../text/syntax.ts';
import { detectCsv } from './detect.ts';
import { CsvFramer } from './framer.ts';
import type { CsvLayout } from './layout.ts';
import { csvRecords, csvRow, wantsBackslash } from './records.ts';
import { delimitedScanner } from './scanner/delimited-scanner.ts';

const DELIMITERS: Readonly<Record<string, string>> = { ',': 'commas', '\t': 'tabs', ';': 'semicolons', '|': 'bars' };
const TOTALS = /(?:^|[\r\n])[\t,;|" ]*(?:grand )?totals?:?"?[\t,;|][^\r\n]*[\r\n]*$/i;

export const csv: Syntax<CsvLayout> = {
  name: 'csv',
  declaredAs: ['csv', 'tsv'],
  isPositional: true,
  detect: detectCsv,
  describe: ({ layout, isUnnamed }) => [
    'CSV',
    DELIMITERS[layout.delimiter] ?? JSON.stringify(layout.delimiter),
    ...(isUnnamed || layout.skipLines === 0 ? ['no header'] : []),
    ...(layout.escape ? [`quotes escaped by ${layout.escape}`] : []),
  ],
  framer: (layout, inQuotes) => (layout.quote ? new CsvFramer(layout, inQuotes) : new Framer()),
  *parse(text, layout, state) {
    for (const record of csvRecords(text, layout)) {
      state.wantsBackslash ||= wantsBackslash(record, layout);
      if (record.text.trim() !== '' || layout.width === 1) yield csvRow(record, layout);
    }
  },
  scanner: ({ trim, escape: mark, header, ...layout }) =>
    trim ? undefined : delimitedScanner({ ...layout, leaves: mark ? [mark] : [], leavesLine: header }),
  correct: (layout, reports, hints) =>
    !hints.escape && reports.some((report) => report.wantsBackslash) ? { ...layout, escape: '\\' } : undefined,
  endsInTotals: (tail) => TOTALS.test(tail),
};
