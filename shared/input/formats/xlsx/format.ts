import { FileStart } from '../../codecs/file-start.ts';
import { kindOf } from '../../codecs/magic.ts';
import { UTF8 } from '../../text/encoding.ts';
import { probeText } from '../../text/probe-text.ts';
import type { Syntax } from '../../text/syntax.ts';
import { textFormat } from '../../text/text-format.ts';
import type { CsvLayout } from '../csv/layout.ts';
import { csv } from '../csv/syntax.ts';
import type { Format } from '../format.ts';

const DIALECT = { delimiter: ',', quote: '"', escape: '"', trim: false };

/** A worksheet is rewritten as CSV, so that its titles, header and types are found in the same way. */
const sheet: Syntax<CsvLayout> = {
  ...csv,
  name: 'xlsx',
  declaredAs: ['xlsx'],
  detect(start, hints) {
    const detected = csv.detect(start, { ...hints, ...DIALECT });
    return detected && { ...detected, layout: { ...detected.layout, format: 'xlsx', document: start.base.document } };
  },
  describe: () => ['Excel worksheet'],
  correct: undefined,
};

export const xlsx: Format<CsvLayout> = {
  ...textFormat(sheet),
  unit: 'row',
  async probe(candidate) {
    const { source, magic, start } = candidate;
    // Any other zip has been opened by now.
    if (source.member || kindOf(magic) !== 'zip') return undefined;
    const { member, ...parts } = await (await import('./workbook.ts')).findSheet(
      start.store,
      source,
      candidate.hints.sheet,
    );
    const hints = { ...candidate.hints, format: 'xlsx', encoding: UTF8, pattern: undefined } as const;
    const cells = await FileStart.open(start.store, { ...source, member });
    const file = await probeText(
      sheet,
      { ...candidate, hints, source: cells.source, start: cells },
      { kind: 'sheet', ...parts },
    );
    const layout = {
      format: 'xlsx',
      encoding: UTF8,
      skipLines: 0,
      ...DIALECT,
      width: 0,
      document: { kind: 'sheet', ...parts },
    } as const;
    return file ?? { source: cells.source, layout, names: [], evidence: [], rows: 0, isComplete: true, warnings: [] };
  },
};
