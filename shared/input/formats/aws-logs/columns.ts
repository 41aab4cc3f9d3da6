import type { Column } from '../../../sql/column.ts';
import { foldLoosely } from '../../names.ts';
import type { Detected } from '../../text/syntax.ts';
import type { Hints } from '../hints.ts';

const TYPES: Readonly<Record<string, string>> = {
  text: 'VARCHAR',
  int: 'INTEGER',
  long: 'BIGINT',
  double: 'DOUBLE',
  date: 'DATE',
  time: 'TIME',
  instant: 'TIMESTAMP WITH TIME ZONE',
};

/** From a list such as `host bytes:long`, where a name with no type is text. */
export function columnsOf(list: string): Column[] {
  return list
    .trim()
    .split(/\s+/)
    .map((entry) => {
      const [name = '', type = 'text'] = entry.split(':');
      return { name, type: TYPES[type] as string };
    });
}

export function typed(columns: readonly Column[]): Omit<Detected, 'layout'> {
  const names = columns.map(({ name }) => name);
  return { names, types: columns.map(({ type }) => type), evidence: names.map(() => 0), warnings: [] };
}

/** Whether a table file takes a log apart in its own way, as delimited text or as lines. */
export function isReadOtherwise(hints: Hints, columns: readonly Column[]): boolean {
  const { delimiter, names, header, skip_lines, known = [] } = hints;
  const isExpected = columns.some(({ name }) => known.includes(foldLoosely(name)));
  const isDelimited = [delimiter, names, header, skip_lines].some((hint) => hint !== undefined);
  return isDelimited || known.includes('line') || (hints.columns !== undefined && !isExpected);
}
