import { UsageError } from '../../base/errors.ts';
import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import { parse } from './parse.ts';
import { replaceTokens, type Token, tokensOf } from './tokens.ts';
import { expressionsIn } from './walk.ts';

export interface Parameter {
  /** A SQL literal, which also gives the type. */
  readonly default?: string;
  /** Always data. */
  readonly value?: string;
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;

export function parameterTokens(sql: string): Token[] {
  return tokensOf(sql).filter(({ text }) => /^(\$[\p{L}\d_]+|\?)$/u.test(text));
}

export function parameterName({ text }: Token): string {
  return text.replace('$', '').toLowerCase();
}

/** The SQL with each parameter that has a literal replaced by it. Lines keep their numbers. */
export function fillParameters(sql: string, literals: Readonly<Record<string, string>>): string {
  const filled = parameterTokens(sql).filter((token) => Object.hasOwn(literals, parameterName(token)));
  return replaceTokens(
    sql,
    filled.map((token) => ({ ...token, text: ` ${literals[parameterName(token)]} ` })),
  );
}

/** The parameter's value as a SQL literal. With no default to give its type, a plain number is a number. */
export async function literalOf(database: Database, name: string, parameter: Parameter): Promise<string> {
  const { default: given, value } = parameter;
  if (given === undefined) {
    if (value === undefined) throw new UsageError(`$${name} has no value. Give one with --param ${name}=VALUE.`);
    return PLAIN_NUMBER.test(value) ? `(${value})` : oneLineLiteral(value);
  }
  const type = await typeOfDefault(database, name, given);
  if (value === undefined) return withoutComments(given);
  if (type === 'VARCHAR' || type === '"NULL"') return oneLineLiteral(value);

  // A cast would round 1.5 to the whole number 2, and 2.25 to the one place of a default of 0.5.
  const whole = /^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/.test(type);
  if (whole || type.startsWith('DECIMAL')) {
    if ((whole ? /^[+-]?\d+$/ : NUMBER).test(value.trim())) return `(${value.trim()})`;
  } else {
    const [row] = await database.rows<{ fits: boolean }>(
      `SELECT TRY_CAST(${literal(value)} AS ${type}) IS NOT NULL AS fits`,
    );
    if (row?.fits) return `CAST(${oneLineLiteral(value)} AS ${type})`;
  }
  throw new UsageError(`"${value}" does not fit $${name}, which is of type ${type}, like its default ${given}.`);
}

export function oneLineLiteral(text: string): string {
  if (!/[\n\r]/.test(text) || text.includes('\0')) return literal(text);
  return `e${literal(text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r'))}`;
}

function withoutComments(sql: string): string {
  const tokens = tokensOf(sql);
  return tokens.length === 1 ? (tokens[0]?.text ?? '') : `(${sql.slice(0, tokens.at(-1)?.end)})`;
}

async function typeOfDefault(database: Database, name: string, given: string): Promise<string> {
  const invalid = new UsageError(`The default of $${name} must be a SQL literal, such as 1995 or 'text', not ${given}`);
  const parsed = await parse(database, `SELECT ${given}`);
  const select = parsed.error || parsed.statements.length !== 1 ? undefined : parsed.statements[0]?.node;
  if (select?.type !== 'SELECT_NODE' || select.select_list.length !== 1) throw invalid;
  const isLiteral = expressionsIn(select).every((node) =>
    node.class === 'FUNCTION'
      ? /^([+-]|list_value|struct_pack|map|trunc|to_[a-z]+s)$/.test(node.function_name)
      : ['CONSTANT', 'CAST', 'OPERATOR'].includes(node.class),
  );
  if (!isLiteral) throw invalid;
  const value = withoutComments(given);
  const [row] = await database
    .rows<{ type: string }>(`SELECT typeof(${value}) AS type, CAST(${value} AS VARCHAR)`)
    .catch(() => Promise.reject(invalid));
  return row?.type ?? '';
}
