const ALIASES: Readonly<Record<string, readonly string[]>> = {
  VARCHAR: ['TEXT', 'STRING', 'CHAR', 'BPCHAR'],
  BOOLEAN: ['BOOL', 'LOGICAL'],
  TINYINT: ['INT1'],
  SMALLINT: ['INT2', 'INT16', 'SHORT'],
  INTEGER: ['INT', 'INT4', 'INT32', 'SIGNED'],
  BIGINT: ['INT8', 'INT64', 'LONG'],
  HUGEINT: ['INT128'],
  FLOAT: ['REAL', 'FLOAT4'],
  DOUBLE: ['FLOAT8', 'DOUBLE PRECISION', 'NUMBER'],
  'DECIMAL(18,3)': ['DECIMAL', 'NUMERIC'],
  TIMESTAMP: ['DATETIME', 'TIMESTAMP WITHOUT TIME ZONE'],
  'TIMESTAMP WITH TIME ZONE': ['TIMESTAMPTZ'],
  BLOB: ['BYTEA', 'BINARY', 'VARBINARY'],
};

/** A declared type as DuckDB prints it. The inside of a STRUCT, MAP or ENUM is left as written. */
export function canonicalType(written: string): string {
  const [, element, list] = /^(.*?)\s*(\[\d*\])$/s.exec(written.trim()) ?? [];
  if (element !== undefined) return canonicalType(element) + list;
  const type = written.trim().replace(/\s+/g, ' ').toUpperCase();
  const [, width, scale = '0'] = /^(?:DECIMAL|NUMERIC) ?\( ?(\d+) ?(?:, ?(\d+) ?)?\)$/.exec(type) ?? [];
  if (width) return `DECIMAL(${width},${scale})`;
  if (/^(VAR)?CHAR ?\( ?\d+ ?\)$/.test(type)) return 'VARCHAR';
  if (type.includes('(')) return written.trim();
  return Object.keys(ALIASES).find((name) => ALIASES[name]?.includes(type)) ?? type;
}
