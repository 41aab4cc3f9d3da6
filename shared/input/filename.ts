import type { Column } from '../sql/column.ts';
import { fold } from './names.ts';

/** The column that holds the key of a row's object. */
export const FILENAME = 'filename';

export function isFilename(name: string): boolean {
  return fold(name) === FILENAME;
}

/** A table's own column of that name wins. */
export function withFilename(columns: readonly Column[]): Column[] {
  const isTaken = columns.some(({ name }) => isFilename(name));
  return isTaken ? [...columns] : [...columns, { name: FILENAME, type: 'VARCHAR', isHidden: true }];
}
