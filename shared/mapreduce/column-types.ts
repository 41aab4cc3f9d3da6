import { inspect } from 'node:util';
import { compileFunction } from 'node:vm';
import type { DuckDBDataChunk } from '@duckdb/node-api';
import { JobFailure } from '../base/errors.ts';
import type { Column } from '../sql/column.ts';
import type { Columns, ColumnType, ScalarTypes } from './define-job.ts';

interface Conversion {
  /** The type of an answer's column. */
  readonly sql: string;
  /** The type that a table's column is read as: one that cannot round its values. */
  readonly readAs: string;
  readonly fromSql?: (value: never) => unknown;
  readonly accepts: (value: unknown) => boolean;
}

const isText = (value: unknown): value is string => typeof value === 'string';

const CONVERSIONS: Record<keyof ScalarTypes, Conversion> = {
  text: { sql: 'VARCHAR', readAs: 'VARCHAR', accepts: isText },
  integer: {
    sql: 'BIGINT',
    readAs: 'DOUBLE',
    // V8 keeps a 32-bit integer without allocating, once it is told that the number is one.
    fromSql: (value: number) => ((value | 0) === value ? value | 0 : value),
    accepts: Number.isSafeInteger,
  },
  bigint: {
    sql: 'HUGEINT',
    readAs: 'VARCHAR',
    fromSql: (text: string) => (/^-?\d+(\.0*)?$/.test(text) ? BigInt(text.replace(/\..*/, '')) : text),
    accepts: (value) => typeof value === 'bigint',
  },
  double: { sql: 'DOUBLE', readAs: 'DOUBLE', accepts: (value) => typeof value === 'number' },
  boolean: { sql: 'BOOLEAN', readAs: 'BOOLEAN', accepts: (value) => typeof value === 'boolean' },
  date: { sql: 'DATE', readAs: 'DATE::VARCHAR', accepts: isText },
  timestamp: {
    sql: 'TIMESTAMP',
    readAs: 'TIMESTAMP::VARCHAR',
    fromSql: (text: string) => text.replace(' ', 'T'),
    accepts: isText,
  },
};

export const COLUMN_TYPES = Object.keys(CONVERSIONS).flatMap((name) => [name, `${name}[]`]) as ColumnType[];

function conversionOf(type: ColumnType): Conversion {
  const item = CONVERSIONS[type.replace('[]', '') as keyof ScalarTypes];
  if (!type.endsWith('[]')) return item;
  return {
    sql: `${item.sql}[]`,
    readAs: item.readAs.replace(/\w+/g, '$&[]'),
    fromSql: ({ items }: { items: never[] }) =>
      items.map((value) => (value !== null && item.fromSql ? item.fromSql(value) : value)),
    accepts: (values) => Array.isArray(values) && values.every((value) => value === null || item.accepts(value)),
  };
}

export function sqlColumns(columns: Columns): Column[] {
  return Object.entries(columns).map(([name, type]) => ({ name, type: conversionOf(type).sql }));
}

/** SQL that reads a column for `rowReader`. */
export function readAs(column: string, type: ColumnType): string {
  return `${column}::${conversionOf(type).readAs}`;
}

/** For a chunk of rows, a function that gives the row at an index as a job sees it. */
export function rowReader(columns: Columns): (chunk: DuckDBDataChunk) => (index: number) => Record<string, unknown> {
  const readers = Object.entries(columns).map(([name, type]) => {
    const { fromSql, accepts } = conversionOf(type);
    return (stored: unknown): unknown => {
      if (stored === null) return null;
      const value = fromSql ? fromSql(stored as never) : stored;
      if (accepts(value)) return value;
      throw new JobFailure(`${name} is ${inspect(value)}, which is not ${type}.`);
    };
  });
  // V8 builds an object literal several times faster than it adds properties by name in a loop.
  const fields = Object.keys(columns).map(
    (name, at) => `${JSON.stringify(name)}: read[${at}](vectors[${at}].getItem(index))`,
  );
  const rowAt = compileFunction(`return { ${fields.join(', ')} };`, ['read', 'vectors', 'index']);
  return (chunk) => {
    const vectors = readers.map((_, at) => chunk.getColumnVector(at));
    return (index) => rowAt(readers, vectors, index);
  };
}

/** Checks a row that `reduce` gave, and writes its values as a JSON array of text, which DuckDB casts exactly. */
export function rowWriter(columns: Columns): (row: Readonly<Record<string, unknown>>) => string {
  const writers = Object.entries(columns).map(([name, type]) => ({ name, type, ...conversionOf(type) }));
  const asText = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(asText) : value === null ? null : String(value);
  return (row) => {
    const extra = Object.keys(row).find((name) => !Object.hasOwn(columns, name));
    if (extra) throw new JobFailure(`A row has ${extra}, which is not among the output columns.`);
    const values = writers.map(({ name, type, accepts }) => {
      const value = row[name];
      if (value === null || accepts(value)) return asText(value);
      throw new JobFailure(`A row has ${name} = ${inspect(value)}, which is not ${type} or null.`);
    });
    return JSON.stringify(values);
  };
}
