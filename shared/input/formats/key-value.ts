import { fold, type KeyValueLayout, quoted } from '../sheet.ts';
import { type Keys, linesOf, type Row } from './row.ts';

/** A key ends at the first space or tab, and the value is the rest of the line. */
export function keyOf(line: string): string {
  let end = 0;
  while (end < line.length && line[end] !== ' ' && line[end] !== '\t') end++;
  return line.slice(0, end);
}

/** One `KEY value` a line, with nothing between records but their first or last key. */
export function* keyValueRows(text: string, layout: KeyValueLayout, keys: Keys): Generator<Row> {
  const { keyIs, width } = layout;
  const marker = keys.names.length > 0 || keyIs === 'first' ? keys.placeOf(layout.key) : undefined;
  const lines = linesOf(text);
  let fields: (string | null)[] = [];
  let [start, count, hasMarker] = [0, 0, false];
  let repeated: string | undefined;

  const finish = (end: number): Row => {
    const fault = repeated
      ? `the key ${quoted(repeated)} appears twice in one record, so a ${layout.key} line may be missing`
      : hasMarker
        ? undefined
        : `the record has no ${layout.key} line`;
    const from = start;
    const row: Row = {
      line: start,
      get text() {
        return lines.slice(from, end).join('\n');
      },
      fields,
      fault,
      oddity: count < width ? 'short' : undefined,
    };
    [fields, count, hasMarker, repeated] = [[], 0, false, undefined];
    return row;
  };

  for (let at = 0; at < lines.length; at++) {
    const line = lines[at] as string;
    const key = keyOf(line);
    if (key === '' && line.trim() === '') continue;
    const place = keys.placeOf(key);
    const isMarker = marker === undefined ? fold(key) === fold(layout.key) : place === marker;
    if (isMarker && keyIs === 'first' && count > 0) yield finish(at);
    if (count++ === 0) start = at;
    if (fields[place] !== undefined) repeated ??= key;
    fields[place] = line.slice(key.length + 1) || null;
    hasMarker ||= isMarker;
    if (isMarker && keyIs === 'last') yield finish(at + 1);
  }
  if (count > 0) yield finish(lines.length);
}
