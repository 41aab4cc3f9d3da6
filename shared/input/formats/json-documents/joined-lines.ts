import { Unreadable } from '../../../base/unreadable.ts';
import { isUndecodable } from '../../text/encoding.ts';
import { tooLong } from '../../text/lines.ts';
import type { Syntax } from '../../text/syntax.ts';
import { json } from '../json/syntax.ts';
import { JsonSplitter } from './splitter.ts';

const NOT_JSON = /^(```|\/[/*]|#)/;
const STARTS_DOCUMENT = 'the line starts an object and does not end it';

/** JSON Lines, in a file that may turn to another framing further on than a probe looks. */
export const jsonLines: Syntax = {
  ...json,
  declaredAs: ['json', 'jsonl'],
  detect(start, hints) {
    const detected = json.detect(start, hints);
    // Before lines of JSON, it is just a bad row.
    if (detected && NOT_JSON.test(start.first) && !start.lines.some((line) => /^\{.*\}\s*$/.test(line)))
      throw new Unreadable('starts with a comment or a Markdown code fence, which JSON does not have. Remove it.');
    return detected;
  },
  *parse(text, layout, state) {
    for (const row of json.parse(text, layout, state)) {
      const records = row.fault ? objectsOf(row.text) : undefined;
      if (records) for (const one of json.parse(records, layout, state)) yield { ...one, line: row.line };
      else yield row.fault && row.text.trimEnd() === '{' ? { ...row, fault: STARTS_DOCUMENT } : row;
    }
  },
  correct(layout, reports, { format }) {
    const isDocument = reports.some(
      ({ failure, faults }) =>
        (failure && failure.message === tooLong().message) || faults.some(({ reason }) => reason === STARTS_DOCUMENT),
    );
    const mayBeDocument = format !== 'jsonl' && layout.skipLines === 0;
    return isDocument && mayBeDocument ? { ...layout, format: 'json', document: { kind: 'json' } } : undefined;
  },
};

/** The objects of a line that holds several and nothing else, one a line. */
function objectsOf(line: string): string | undefined {
  if (!/^\s*\{.*\}[\s,]*\{/s.test(line) || isUndecodable(line)) return undefined;
  const splitter = new JsonSplitter();
  const lines = splitter.push(Buffer.from(line)).toString();
  return splitter.records > 1 && !splitter.isOpen && !/\n[^{]/.test(lines) ? lines : undefined;
}
