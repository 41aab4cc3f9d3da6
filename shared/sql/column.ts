export interface Column {
  readonly name: string;
  /** As DuckDB's DESCRIBE prints it. */
  readonly type: string;
}

export function isNumeric({ type }: Column): boolean {
  return /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM|FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/.test(type);
}
