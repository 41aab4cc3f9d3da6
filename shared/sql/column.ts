export interface Column {
  readonly name: string;
  /** As DuckDB's DESCRIBE prints it. */
  readonly type: string;
}
