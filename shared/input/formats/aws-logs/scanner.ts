import { memoized } from '../../../base/collections.ts';
import type { Spans } from '../../text/cells.ts';
import type { Scanner } from '../../text/scanner.ts';
import { delimitedScanner } from '../csv/scanner/delimited-scanner.ts';
import { ABSENT, type Log, type LogLayout, originsOf, type Part } from './log.ts';

export function logScanner(log: Log, layout: LogLayout): Scanner {
  const origins = originsOf(log, layout);
  const scan = delimitedScanner({
    delimiter: log.delimiter,
    quote: log.quotes ? '"' : '',
    width: layout.width,
    leastWidth: Math.max(layout.width, log.fewest ?? 0),
    absent: ABSENT,
    // A doubled quote is no escape here.
    leaves: [...(log.quotes ? ['""'] : []), ...(log.quotes === 'escaped' ? ['\\'] : []), ...(layout.header ?? [])],
  });
  return (records, wanted) => {
    const scanned = scan(records, wanted);
    // A line end in quotes ends a record here.
    if (!scanned || scanned.lines !== scanned.rows) return undefined;
    const bytes = Buffer.from(scanned.text.buffer, scanned.text.byteOffset, scanned.text.byteLength);
    const parts = new Map<number, Spans>();
    return {
      ...scanned,
      spansOf({ name, index = 0 }) {
        const { place = index, part } = origins[index] ?? {};
        const fields = scanned.spansOf({ name, index: place });
        return part ? memoized(parts, index, () => spansOfPart(bytes, fields, part)) : fields;
      },
    };
  };
}

function spansOfPart(bytes: Buffer, fields: Spans, part: Part): Spans {
  const spans = new Int32Array(fields.length);
  let count = 0;
  for (let at = 0; at < fields.length; at += 3) {
    const start = fields[at + 1] as number;
    // In Latin-1 each byte is one character.
    const field = bytes.toString('latin1', start, fields[at + 2]);
    const value = part(field);
    if (value === '' || value === ABSENT) continue;
    const offset = field.indexOf(value);
    if (offset < 0) bytes.write(value, start, 'latin1');
    spans[count++] = fields[at] as number;
    spans[count++] = start + Math.max(0, offset);
    spans[count++] = start + Math.max(0, offset) + value.length;
  }
  return spans.subarray(0, count);
}
