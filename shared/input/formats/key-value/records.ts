import { fold, quoted } from '../../names.ts';
import { type Keys, linesOf, type Row } from '../../text/row.ts';
import type { TextLayout } from '../../text/syntax.ts';

export interface KeyValueLayout extends TextLayout {
  readonly key: string;
  readonly keyIs: 'first' | 'last';
  /** How many keys the first record has. */
  readonly width: number;
}

interface Entry {
  readonly key: string;
  readonly place: number;
  readonly isMarker: boolean;
  /** What followed it last time. Keys mostly keep their order, and checking one is cheaper than looking it up. */
  next?: Entry;
}

class KeyValueRow implements Row {
  constructor(
    private readonly lines: readonly string[],
    readonly line: number,
    private readonly end: number,
    readonly fields: Row['fields'],
    readonly fault: Row['fault'],
    readonly oddity: Row['oddity'],
  ) {}

  /** Only a bad row is asked for it. */
  get text(): string {
    return this.lines.slice(this.line, this.end).join('\n');
  }
}

/** A key ends at the first space or tab, and the value is the rest of the line. */
export function keyOf(line: string): string {
  let end = 0;
  while (end < line.length && line[end] !== ' ' && line[end] !== '\t') end++;
  return line.slice(0, end);
}

/** One `KEY value` a line, with nothing between records but their first or last key. */
export function* keyValueRows(text: string, layout: KeyValueLayout, keys: Keys): Generator<Row> {
  const { keyIs, width } = layout;
  const entries = new Map<string, Entry>();
  let previous: Entry | undefined;
  const lines = linesOf(text);
  let fields: (string | null)[] = [];
  let [start, count, hasMarker] = [0, 0, false];
  let repeated: string | undefined;

  const finish = (end: number): Row => {
    const fault =
      repeated !== undefined
        ? `the key ${quoted(repeated)} appears twice in one record, so a ${layout.key} line may be missing`
        : hasMarker
          ? undefined
          : `the record has no ${layout.key} line`;
    const row = new KeyValueRow(lines, start, end, fields, fault, count < width ? 'short' : undefined);
    [fields, count, hasMarker, repeated] = [[], 0, false, undefined];
    return row;
  };

  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as string;
    let entry = previous?.next;
    if (!entry?.key || line[entry.key.length] !== ' ' || !line.startsWith(entry.key)) {
      if (line.trim() === '') continue;
      const key = keyOf(line);
      entry = entries.get(key) ?? { key, place: keys.placeOf(key), isMarker: fold(key) === fold(layout.key) };
      entries.set(key, entry);
      if (previous) previous.next = entry;
    }
    previous = entry;
    const { key, place, isMarker } = entry;

    if (isMarker && keyIs === 'first' && count > 0) yield finish(at);
    if (count++ === 0) start = at;
    if (fields[place] !== undefined) repeated ??= key;
    fields[place] = line.slice(key.length + 1) || null;
    hasMarker ||= isMarker;
    if (isMarker && keyIs === 'last') yield finish(at + 1);
  }
  if (count > 0) yield finish(lines.length);
}
