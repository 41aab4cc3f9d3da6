import type { Column } from '../../../sql/column.ts';
import { distinctNames } from '../../names.ts';
import { linesOf, type Row } from '../../text/row.ts';
import type { Syntax, TextStart } from '../../text/syntax.ts';
import type { Hints } from '../hints.ts';
import { isReadOtherwise, typed } from './columns.ts';
import { quotedFields } from './fields.ts';
import { ABSENT, type Log, type LogLayout, type Origin, originsOf } from './log.ts';
import { logScanner } from './scanner.ts';

/** A file is known by one of its first few lines, in case the very first is damaged. */
const TELLING_LINES = 3;

export function logSyntax(log: Log): Syntax<LogLayout> {
  return {
    name: log.name,
    isPositional: true,
    columns: log.columns,
    detect: (start, hints) => detectLog(log, start, hints),
    describe: () => [log.title],
    scanner: (layout) => logScanner(log, layout),
    *parse(text, layout) {
      const origins = originsOf(log, layout);
      for (const [line, record] of linesOf(text).entries()) {
        if (record.trim() !== '') yield rowOf(log, layout, origins, line, record);
      }
    },
  };
}

function detectLog(log: Log, { lines, first, base }: TextStart, hints: Hints): ReturnType<Syntax<LogLayout>['detect']> {
  const isDeclared = hints.format !== undefined;
  const header = log.header?.(lines, isDeclared);
  const record = lines.slice(0, TELLING_LINES).find((line) => log.record?.test(line));
  if (first === '' || !(header || record || isDeclared)) return undefined;
  const names = header?.names ?? (log.header && hints.names);
  const columns = names ? namedColumns(log, names) : log.columns;
  if (!isDeclared && isReadOtherwise(hints, columns)) return undefined;
  const width = log.fewest ? (fieldsOf(log, record ?? first)?.length ?? log.fewest) : columns.length;
  const skipLines = base.skipLines + (header?.lines.length ?? 0);
  return { layout: { format: log.name, ...base, skipLines, width, header: header?.lines }, ...typed(columns) };
}

/** `cs(User-Agent)` becomes `cs_user_agent`. */
function columnName(field: string): string {
  return (field.toLowerCase().match(/[a-z\d]+/g) ?? []).join('_');
}

function namedColumns({ columns, optional = [] }: Log, fields: readonly string[]): Column[] {
  const types = new Map([...columns, ...optional].map(({ name, type }) => [name, type]));
  return distinctNames(fields.map(columnName)).map((name) => ({ name, type: types.get(name) ?? 'VARCHAR' }));
}

function fieldsOf({ delimiter, quotes }: Log, line: string): string[] | undefined {
  return quotes ? quotedFields(line, quotes === 'escaped') : line.split(delimiter);
}

function rowOf(log: Log, { width, header }: LogLayout, origins: readonly Origin[], line: number, text: string): Row {
  if (header?.includes(text)) return { line, text, fields: [], oddity: 'header' };
  const fields = fieldsOf(log, text);
  if (!fields) return { line, text, fields: [], fault: 'a quote opens a field and is not closed' };
  const fewest = log.fewest ?? width;
  if (fields.length < fewest) {
    return {
      line,
      text,
      fields: [],
      fault: `the line has ${fields.length} fields, and this ${log.title} has ${fewest} or more`,
    };
  }
  const values = origins.map(({ place, part }) => {
    const field = fields[place] ?? ABSENT;
    const value = part && field !== ABSENT ? part(field) : field;
    return value === ABSENT || value === '' ? null : value;
  });
  return { line, text, fields: values, oddity: fields.length < width ? 'short' : undefined };
}
