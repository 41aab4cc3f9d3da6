import { fold } from '../../names.ts';
import { Framer } from '../../text/framer.ts';
import { nextLine } from '../../text/lines.ts';
import type { Syntax } from '../../text/syntax.ts';
import { type KeyValueLayout, keyOf, keyValueRows } from './records.ts';

export const keyValue: Syntax<KeyValueLayout> = {
  name: 'key-value',
  detect({ lines, first, base }, { format, first_key, last_key }) {
    const key = first_key ?? last_key;
    if (key === undefined || first === '') return undefined;
    const keys = lines.filter((line) => line.trim() !== '').map((line) => fold(keyOf(line)));
    const at = keys.indexOf(fold(key));
    // A header with tabs, or with spaces after its names, also starts with a word and a gap.
    const isHeader = /[\t,;|].*[\t,;|]/.test(lines[0] ?? '') && keys.lastIndexOf(fold(key)) === 0;
    if (!format && (at < 0 || isHeader)) return undefined;
    const width = first_key ? keys.indexOf(fold(key), at + 1) - at : at + 1;
    const keyIs = first_key ? 'first' : 'last';
    return { layout: { format: 'key-value', key, keyIs, width: Math.max(0, width), ...base }, names: [], warnings: [] };
  },
  describe: () => ['key-value records'],
  framer: (layout) => new KeyValueFramer(layout),
  parse: (text, layout, { keys }) => keyValueRows(text, layout, keys),
};

class KeyValueFramer extends Framer {
  constructor(private readonly layout: KeyValueLayout) {
    super();
  }

  override get isBetweenRecords(): boolean {
    return false;
  }

  override seek(block: Buffer): number {
    const key = fold(this.layout.key);
    for (let start = 0, end = 0; start < block.length; start = end) {
      end = nextLine(block, start);
      if (fold(keyOf(block.toString('utf8', start, end))) === key) return this.layout.keyIs === 'first' ? start : end;
    }
    return -1;
  }
}
