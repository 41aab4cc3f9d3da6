export interface Column {
  readonly name: string;
  /** As DuckDB's DESCRIBE prints it. */
  readonly type: string;
  /** A query can name it, but `*` and the like leave it out. Hidden columns come last in a table. */
  readonly isHidden?: boolean;
}

export function isNumeric({ type }: Column): boolean {
  return /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM|FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/.test(type);
}

export type SortKind = 'number' | 'time' | 'text';

export function sortKindOf(column: Column): SortKind | undefined {
  const { type } = column;
  if (isNumeric(column)) return 'number';
  if (/^(DATE|TIME|TIMESTAMP(_[A-Z]+| WITH TIME ZONE)?)$/.test(type)) return 'time';
  return /^(VARCHAR|BOOLEAN|UUID)$/.test(type) ? 'text' : undefined;
}

export const isMoment = (type: string): boolean => /^(DATE|TIMESTAMP(_\w+| WITH TIME ZONE)?)$/.test(type);
