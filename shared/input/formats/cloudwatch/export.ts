import { Framer } from '../../text/framer.ts';
import { nextLine } from '../../text/lines.ts';
import { linesOf, type Row } from '../../text/row.ts';
import type { Syntax } from '../../text/syntax.ts';
import { columnsOf, isReadOtherwise, typed } from '../aws-logs/columns.ts';

const STAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z( |$)/;
const STAMP_LENGTH = 24;
const COLUMNS = columnsOf('timestamp:instant message');

/** What an export task of CloudWatch Logs writes: a time, a space, and a message that may have several lines. */
export const cloudWatchExport: Syntax = {
  name: 'cloudwatch-export',
  declaredAs: ['cloudwatch'],
  isPositional: true,
  detect({ first, fileName, base }, hints) {
    // Many programs log in this way, so the name of the file must tell too.
    const isExport = STAMP.test(first) && /(^|\/)\d{6}(\.gz)?$/.test(fileName) && !isReadOtherwise(hints, COLUMNS);
    if (first === '' || !(isExport || hints.format)) return undefined;
    return { layout: { format: 'cloudwatch-export', ...base }, ...typed(COLUMNS) };
  },
  describe: () => ['CloudWatch Logs export'],
  framer: () => new EventFramer(),
  parse: eventRows,
};

function* eventRows(text: string): Generator<Row> {
  const lines = linesOf(text);
  for (let line = 0, end = 1; line < lines.length; line = end++) {
    while (end < lines.length && !STAMP.test(lines[end] as string)) end++;
    // A message that ends in a line feed, as Lambda's do, leaves a blank line.
    let last = end;
    while (last > line && lines[last - 1] === '') last--;
    const event = lines.slice(line, last).join('\n');
    if (STAMP.test(lines[line] as string))
      yield { line, text: event, fields: [event.slice(0, STAMP_LENGTH), event.slice(STAMP_LENGTH + 1)] };
    else if (event !== '') yield { line, text: event, fields: [], fault: 'the line does not start with a time' };
  }
}

class EventFramer extends Framer {
  override get isBetweenRecords(): boolean {
    return false;
  }

  override seek(block: Buffer): number {
    for (let start = 0; start < block.length; start = nextLine(block, start)) {
      if (STAMP.test(block.toString('latin1', start, start + STAMP_LENGTH + 1).replace(/[\r\n]$/, ''))) return start;
    }
    return -1;
  }
}
