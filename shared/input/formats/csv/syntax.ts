import { Framer } from '../../text/framer.ts';
import type { Syntax } from '../../text/syntax.ts';
import { detectCsv } from './detect.ts';
import { EscapeFramer } from './escapes.ts';
import { CsvFramer } from './framer.ts';
import type { CsvLayout } from './layout.ts';
import { csvRecords, csvRow, wantsBackslash, wantsBareEscapes } from './records.ts';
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
    ...(layout.escape ? [`${layout.quote ? 'quotes ' : ''}escaped by ${layout.escape}`] : []),
  ],
  framer: (layout, inQuotes) => {
    if (layout.quote) return new CsvFramer(layout, inQuotes);
    return layout.escape ? new EscapeFramer(layout.escape, inQuotes) : new Framer();
  },
  *parse(text, layout, state) {
    for (const record of csvRecords(text, layout)) {
      state.wantsBackslash ||=
        wantsBackslash(record, layout) || (layout.delimiter === '|' && wantsBareEscapes(record, layout, layout.width));
      if (record.text.trim() !== '' || layout.width === 1) yield csvRow(record, layout);
    }
  },
  scanner: ({ trim, escape: mark, header, ...layout }) =>
    trim ? undefined : delimitedScanner({ ...layout, leaves: mark ? [mark] : [], leavesLine: header }),
  correct(layout, reports, hints) {
    if (!reports.some((report) => report.wantsBackslash)) return undefined;
    if (!layout.escape) return hints.escape ? undefined : { ...layout, escape: '\\' };
    // An escape inside quotes was not enough, so this is Redshift's, which needs none.
    return layout.escape === '\\' && !hints.quote ? { ...layout, quote: '' } : undefined;
  },
  endsInTotals: (tail) => TOTALS.test(tail),
};
