import { inspect } from 'node:util';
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
  integer: { sql: 'BIGINT', readAs: 'DOUBLE', accepts: Number.isSafeInteger },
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

export function rowReader(columns: Columns): (values: readonly unknown[]) => Record<string, unknown> {
  const readers = Object.entries(columns).map(([name, type], index) => ({ name, type, index, ...conversionOf(type) }));
  return (values) => {
    const row: Record<string, unknown> = {};
    for (const { name, type, index, fromSql, accepts } of readers) {
      const value = values[index] !== null && fromSql ? fromSql(values[index] as never) : values[index];
      if (value !== null && !accepts(value))
        throw new JobFailure(`${name} is ${inspect(value)}, which is not ${type}.`);
      row[name] = value;
    }
    return row;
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
