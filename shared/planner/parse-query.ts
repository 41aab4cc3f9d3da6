import { UsageError } from '../base/errors.ts';
import type { Database } from '../sql/database.ts';
import { together } from '../tasks/together.ts';
import { isClock } from './syntax/clock.ts';
import { TABLE_FUNCTIONS } from './syntax/functions.ts';
import { isJobTable, withJobTables } from './syntax/job-tables.ts';
import { volatileIn } from './syntax/mentions.ts';
import { openPivots, placeholder } from './syntax/open-pivots.ts';
import { fillParameters, literalOf, type Parameter, parameterName, parameterTokens } from './syntax/parameters.ts';
import { parse } from './syntax/parse.ts';
import { replaceTokens, tokensOf } from './syntax/tokens.ts';
import type { QueryNode } from './syntax/tree.ts';
import { freeTables, sourcesIn } from './syntax/walk.ts';

export interface QuerySource {
  /** A job file's whole text, comments included. */
  readonly sql: string;
  /** The file's name, for messages. */
  readonly file: string;
  readonly params?: Readonly<Record<string, Parameter>>;
  /** The time that its clock tells, if that is fixed. Reading the clock then does not make it volatile. */
  readonly instant?: string;
}

/** One SELECT that is safe to hand to DuckDB. It is plain JSON. */
export interface Query {
  readonly source: QuerySource;
  /** With the parameters' values in place. */
  readonly sql: string;
  readonly tree: QueryNode;
  /** Set when a PIVOT has no IN list: the same text, before each was given a placeholder for one. */
  readonly openSql?: string;
  /** By lower-cased name, the SQL literal of each parameter that the query uses. */
  readonly literals: Readonly<Record<string, string>>;
  /** Lower-cased, without the names that a WITH clause defines. */
  readonly tables: string[];
  /** The functions that depend on chance or the clock. */
  readonly volatile: string[];
}

export async function parseQuery(database: Database, source: QuerySource): Promise<Query> {
  const template = source.sql.replace(/^\uFEFF/, ' ');
  const literals = await parameterLiterals(database, { ...source, sql: template });
  const filled = fillParameters(template, literals);
  const open = (await parse(database, filled)).error ? openPivots(filled) : [];
  const sql = replaceTokens(
    filled,
    open.map((term, index) => ({ ...term, text: ` IN (NULL AS "${placeholder(index)}")` })),
  );
  const tree = await parseOneSelect(database, { ...source, sql });

  const refuse = (node: { query_location?: unknown }, message: string): never => {
    const bytes = Buffer.from(sql).subarray(0, typeof node.query_location === 'number' ? node.query_location : 0);
    throw errorAt({ ...source, sql }, bytes.toString().length, message);
  };
  const lists = await together(
    open.flatMap(({ subquery }) => (subquery ? parseOneSelect(database, { ...source, sql: subquery }) : [])),
  );
  for (const node of sourcesIn([tree, lists])) {
    if (node.type === 'SHOW_REF') refuse(node, 'DESCRIBE, SHOW and SUMMARIZE cannot be run: a query is one SELECT.');
    if (node.type === 'TABLE_FUNCTION' && !TABLE_FUNCTIONS.has(node.function.function_name.toLowerCase())) {
      const allowed = [...TABLE_FUNCTIONS].join(', ');
      refuse(node, `The table function ${node.function.function_name} is not allowed. Use a table, or ${allowed}.`);
    }
  }
  const tables = freeTables(lists.length > 0 ? { ...tree, lists } : tree);
  const resolved = withJobTables(template, sql, tables.filter(isJobTable));
  if (resolved !== template) return parseQuery(database, { ...source, sql: resolved });
  for (const node of tables) {
    const name = [node.catalog_name, node.schema_name, node.table_name].filter(Boolean).join('.');
    if (name !== node.table_name)
      refuse(node, `Tables have no schema, so there is no ${name}. Another job's answer is jobs.NAME.`);
  }
  const names = tables.map((node) => node.table_name.toLowerCase());
  const openSql = open.length > 0 ? filled : undefined;
  const volatile = volatileIn([tree, lists]).filter((name) => !source.instant || !isClock(name));
  return { source, sql, tree, openSql, literals, tables: [...new Set(names)], volatile };
}

/** An error on the line that holds the offset, or the statement's first if that is later. */
export function errorAt({ sql, file }: QuerySource, offset: number, message: string): UsageError {
  const line = sql.slice(0, Math.max(offset, tokensOf(sql)[0]?.start ?? 0)).split('\n').length;
  return new UsageError(`${file}:${line}: ${message}`);
}

async function parameterLiterals(database: Database, source: QuerySource): Promise<Record<string, string>> {
  const given = new Map(Object.entries(source.params ?? {}).map(([name, value]) => [name.toLowerCase(), value]));
  const literals = new Map<string, string>();
  for (const token of parameterTokens(source.sql)) {
    const name = parameterName(token);
    if (name === '?') throw errorAt(source, token.start, 'Parameters have names: write $name in place of ?.');
    try {
      if (!literals.has(name)) literals.set(name, await literalOf(database, name, given.get(name) ?? {}));
    } catch (error) {
      throw error instanceof UsageError ? errorAt(source, token.start, error.message) : error;
    }
  }
  return Object.fromEntries(literals);
}

async function parseOneSelect(database: Database, source: QuerySource): Promise<QueryNode> {
  const parsed = await parse(database, source.sql);
  const tokens = tokensOf(source.sql);
  if (parsed.error && parsed.error_type === 'parser') {
    const offset = [...source.sql].slice(0, Number(parsed.position ?? 0)).join('').length;
    throw errorAt(source, Math.min(offset, tokens.at(-1)?.start ?? 0), parsed.error_message);
  }
  const [first, ...others] = parsed.error ? [] : parsed.statements;
  if (first && others.length === 0) return first.node;

  const second = tokens.find((token, index) => token.text !== ';' && tokens[index - 1]?.text === ';');
  if (second) throw errorAt(source, second.start, 'A query is one SELECT, but a second statement starts here.');
  const pivot = tokens.find(({ text }) => /^pivot(_wider)?$/i.test(text));
  if (pivot) {
    throw errorAt(source, pivot.start, 'This PIVOT needs an IN list, as in PIVOT t ON year IN (2007, 2008).');
  }
  const found = tokens[0] ? `not ${tokens[0].text.toUpperCase()}` : 'but there is none';
  throw errorAt(source, 0, `A query is one SELECT, ${found}.`);
}
