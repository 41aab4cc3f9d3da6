import type { Syntax } from '../../text/syntax.ts';
import { jsonRows } from './records.ts';
import { renamesOf } from './renames.ts';
import { jsonScanner } from './scanner.ts';

export const json: Syntax = {
  name: 'jsonl',
  hasTypedValues: true,
  detect({ first, extension, base }, { format }) {
    const isJson = format || /^(jsonl|ndjson|json)$/.test(extension) || /^\{\s*("[^"]*"\s*:|\}?$)/.test(first);
    if (!isJson || first === '') return undefined;
    return { layout: { format: 'jsonl', ...base }, names: [], warnings: [] };
  },
  describe: () => ['JSON Lines'],
  parse: (text, layout, { keys, withEvidence }) => jsonRows(text, keys, withEvidence, renamesOf(layout)),
  scanner: (layout) => jsonScanner(renamesOf(layout)),
};
