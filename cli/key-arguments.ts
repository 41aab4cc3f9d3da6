import { UsageError } from '../shared/base/errors.ts';
import type { Cell } from '../shared/results/cell.ts';
import type { Publication } from '../shared/results/publication.ts';

const DAY = /^\d{4}-\d\d-\d\d$/;
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?Z?)?$/;

/** Typed values of the named columns, spelt as items hold them. `\N` is NULL. */
export function cellsOf(values: readonly string[], names: readonly string[], { columns }: Publication): Cell[] {
  return values.map((value, index) => {
    if (value === '\\N') return null;
    const { name, type = '' } = columns.find((column) => column.name === names[index]) ?? {};
    // Dates are compared as text, so one that is spelt otherwise would quietly select the wrong rows.
    const refuse = (example: string): never => {
      throw new UsageError(`"${value}" is not a value of ${name}, which is a ${type}. Write it like ${example}.`);
    };
    if (/^-?infinity$/.test(value)) return value;
    if (type === 'DATE') return DAY.test(value) ? value : refuse('2008-01-31');
    if (!type.startsWith('TIMESTAMP')) return value;
    const [, day, minute = '00:00', second = ':00'] = MOMENT.exec(value) ?? refuse('2008-01-31T09:30:00');
    return `${day}T${minute}${second}${type.endsWith('ZONE') ? 'Z' : ''}`;
  });
}
