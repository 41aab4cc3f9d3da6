import { DuckDBTypeId } from '@duckdb/node-api';
import { messageOf, UsageError } from '../base/errors.ts';
import { didYouMean } from '../base/nearest.ts';
import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import { identifier } from '../sql/quote.ts';
import { castable, mayBeRow } from './algebra/types.ts';
import { distinctNames } from './names.ts';
import { errorAt, parseQuery, type Query } from './parse-query.ts';
import { unhide, withoutHidden } from './syntax/hidden-columns.ts';
import { fillParameters } from './syntax/parameters.ts';
import { print, withDoublesCast } from './syntax/parse.ts';
import { tokensOf } from './syntax/tokens.ts';

export type Schemas = ReadonlyMap<string, readonly Column[]>;

/** A query that DuckDB accepts over the tables. */
export interface CheckedQuery extends Query {
  readonly columns: Column[];
  /** The tables as its `sql` and `tree` read them, in which no column is hidden any more. */
  readonly schemas: Schemas;
}

/** The query's columns, with distinct names. */
export async function bindQuery(database: Database, query: Query, schemas: Schemas): Promise<Column[]> {
  return (await checkQuery(database, query, schemas)).columns;
}

/** A name means a hidden column only if the query needs it to, so an alias of that name is not shadowed. */
export async function checkQuery(database: Database, parsed: Query, schemas: Schemas): Promise<CheckedQuery> {
  try {
    return await checkPlain(database, parsed, withoutHidden(schemas));
  } catch (error) {
    const named = error instanceof UsageError && (await unhide(database, parsed.tree, schemas));
    if (!named) throw error;
    await createEmptyTables(database, parsed, named.schemas);
    const query = await withTextParameters(database, parsed);
    const { tree } = (await unhide(database, query.tree, schemas)) ?? named;
    const sql = await print(database, withDoublesCast(tree));
    return described(database, { ...query, tree, sql }, named.schemas).catch((failure) => {
      // The line that DuckDB quotes is of the rewritten text.
      throw located(query, messageOf(failure).replace(/\s*\nLINE \d+:.*/s, ''));
    });
  }
}

async function checkPlain(database: Database, parsed: Query, schemas: Schemas): Promise<CheckedQuery> {
  await createEmptyTables(database, parsed, schemas);
  const query = await withTextParameters(database, parsed);
  return described(database, query, schemas).catch((error) => Promise.reject(located(query, messageOf(error))));
}

async function described(database: Database, query: Query, schemas: Schemas): Promise<CheckedQuery> {
  const columns = await database.describe(`\n${query.sql}`);
  const names = distinctNames(columns.map(({ name }) => name));
  // DESCRIBE spells a type as users do, but SQL cannot write that of a row().
  const hasStruct = columns.some(({ type }) => type.includes('STRUCT'));
  const types = hasStruct ? (await database.typesOf(query.sql)).map(castable) : [];
  const typeAt = (index: number, spelled: string): string =>
    mayBeRow(types[index] ?? '') ? (types[index] ?? '') : spelled;
  return {
    ...query,
    schemas,
    columns: columns.map(({ name, type }, index) => ({ name: names[index] ?? name, type: typeAt(index, type) })),
  };
}

async function createEmptyTables(database: Database, query: Query, schemas: Schemas): Promise<void> {
  const statements = query.tables.map((table) => {
    const columns = schemas.get(table);
    if (!columns) {
      const message = `There is no table "${table}".${didYouMean(table, schemas.keys())}`;
      throw errorAt({ ...query.source, sql: query.sql }, offsetOf(query, table), message);
    }
    const definitions = columns.map(({ name, type }) => `${identifier(name)} ${type}`).join(', ');
    return `CREATE OR REPLACE TABLE ${identifier(table)} (${definitions || '"(no columns)" BOOLEAN'})`;
  });
  if (statements.length > 0) await database.run(statements.join(';'));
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
