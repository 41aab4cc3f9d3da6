import { DuckDBTypeId } from '@duckdb/node-api';
import { messageOf, UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { identifier } from '../sql/quote.ts';
import { castable, mayBeRow } from './algebra/types.ts';
import { distinctNames } from './names.ts';
import { errorAt, parseQuery, type Query } from './parse-query.ts';
import { fillParameters } from './syntax/parameters.ts';
import { tokensOf } from './syntax/tokens.ts';

export type Schemas = ReadonlyMap<string, readonly Column[]>;

/** A query that DuckDB accepts over the tables. */
export interface CheckedQuery extends Query {
  readonly columns: Column[];
}

/** The query's columns, with distinct names. */
export async function bindQuery(database: Database, query: Query, schemas: Schemas): Promise<Column[]> {
  return (await checkQuery(database, query, schemas)).columns;
}

export async function checkQuery(database: Database, parsed: Query, schemas: Schemas): Promise<CheckedQuery> {
  for (const table of parsed.tables) await createEmptyTable(database, parsed, table, schemas);
  const query = await withTextParameters(database, parsed);
  try {
    const columns = await database.describe(`\n${query.sql}`);
    const names = distinctNames(columns.map(({ name }) => name));
    const types = (await database.typesOf(query.sql)).map(castable);
    // DESCRIBE spells a type as users do, but SQL cannot write that of a row().
    const typeAt = (index: number, described: string): string =>
      mayBeRow(types[index] ?? '') ? (types[index] ?? '') : described;
    return {
      ...query,
      columns: columns.map(({ name, type }, index) => ({ name: names[index] ?? name, type: typeAt(index, type) })),
    };
  } catch (error) {
    throw located(query, messageOf(error));
  }
}

async function createEmptyTable(database: Database, query: Query, table: string, schemas: Schemas): Promise<void> {
  const columns = schemas.get(table);
  if (!columns) {
    const advice = didYouMean(table, schemas.keys());
    throw errorAt(
      { ...query.source, sql: query.sql },
      offsetOf(query, table),
      `There is no table "${table}".${advice}`,
    );
  }
  const definitions = columns.map(({ name, type }) => `${identifier(name)} ${type}`).join(', ');
  await database.run(`CREATE OR REPLACE TABLE ${identifier(table)} (${definitions || '"(no columns)" BOOLEAN'})`);
}

/** A value such as 10001, with no default to give its type, is text where the query uses it as text. */
async function withTextParameters(database: Database, query: Query): Promise<Query> {
  const params = { ...query.source.params };
  for (const [name, { default: given, value }] of Object.entries(params)) {
    const { [name.toLowerCase()]: literal, ...others } = query.literals;
    if (given !== undefined || literal !== `(${value})`) continue;
    const statement = await database.connection.prepare(fillParameters(query.source.sql, others)).catch(() => {});
    try {
      if (statement?.parameterTypeId(1) === DuckDBTypeId.VARCHAR) params[name] = { default: "''", value };
    } finally {
      statement?.destroySync();
    }
  }
  const changed = Object.keys(params).some((name) => params[name] !== query.source.params?.[name]);
  return changed ? parseQuery(database, { ...query.source, params }) : query;
}

/** DuckDB ends a message with the line at fault. It counts the DESCRIBE before the query as a line. */
function located(query: Query, message: string): UsageError {
  const [, text = message, line] = /^(.*?)\s*\nLINE (\d+):/s.exec(message) ?? [];
  const reason = text.replace(/^(Binder|Catalog|Parser) Error: /, '').trim();
  if (line) return new UsageError(`${query.source.file}:${Number(line) - 1}: ${reason}`);
  return errorAt({ ...query.source, sql: query.sql }, offsetOf(query, /"([^"]+)"/.exec(reason)?.[1] ?? ''), reason);
}

function offsetOf({ sql }: Query, name: string): number {
  return (
    tokensOf(sql).find(({ text }) => text.replace(/^["']|["']$/g, '').toLowerCase() === name.toLowerCase())?.start ?? 0
  );
}
