import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { remembered } from '../../base/remember.ts';
import type { Database } from '../../sql/database.ts';
import { identifier } from '../../sql/quote.ts';
import { Unsupported } from '../unsupported.ts';
import { columnsIn } from './dependence.ts';
import { cast, constant, rewrite } from './expression.ts';
import type { ColumnRef, Expression } from './nodes.ts';
import { columnsOf } from './relation.ts';
import { nullOf, textOf } from './to-sql.ts';

/** The integers that all fit a BIGINT. */
export const isInteger = (type: string): boolean => /^(U?(TINYINT|SMALLINT|INTEGER)|BIGINT)$/.test(type);
export const isFloat = (type: string): boolean => type === 'FLOAT' || type === 'DOUBLE';
export const isNumber = (type: string): boolean =>
  isInteger(type) || isFloat(type) || /^(UBIGINT|U?HUGEINT|DECIMAL\(\d+, ?\d+\))$/.test(type);

const knownTypes = remembered<string[]>();

/** Asks DuckDB the types of expressions. Aggregates cannot be mixed with other expressions in one call. */
export async function typesOf(database: Database, expressions: readonly Expression[]): Promise<string[]> {
  const asked = expressions.filter(({ kind }) => kind !== 'column').map(withoutSubqueries);
  const select = selectOver(asked);
  const answers = asked.length > 0 ? [...(await knownTypes(select, () => typesOfSelect(database, select)))] : [];
  if (answers.length !== asked.length) throw new Unsupported('unnest of a struct');
  return expressions.map((expression) => (expression.kind === 'column' ? expression.type : (answers.shift() ?? '')));
}

/** A SELECT of the expressions over one row of NULLs, which is enough for DuckDB to bind them. */
function selectOver(expressions: readonly Expression[]): string {
  return `SELECT ${expressions.map(textOf).join(', ')} FROM ${nullRow(columnsIn(...expressions))}`;
}

export function nullRow(columns: readonly ColumnRef[]): string {
  return `(SELECT ${columns.map(nullOf).join(', ') || 'true'})`;
}

/** Unlike DESCRIBE, this tells an untyped NULL from an INTEGER, and gives only types that a cast can name. */
export async function typesOfSelect(database: Database, select: string): Promise<string[]> {
  const described = await database.typesOf(select);
  const types = described.map(castable);
  if (!types.some((type) => type.includes('INTEGER'))) return types;
  const [row] = await database.rows<Record<string, string>>(
    `SELECT ${types.map((_, index) => `typeof(c${index}) AS c${index}`)}
     FROM (SELECT true) LEFT JOIN (${select}) AS typed(${types.map((_, index) => `c${index}`)}) ON false`,
  );
  return types.map((type, index) => (row?.[`c${index}`]?.includes('"NULL"') ? (row[`c${index}`] ?? type) : type));
}

/** The fields of a `row(...)` have no names, and SQL cannot write such a type. They get those of a stored row. */
export function castable(type: DuckDBType): string {
  if (type.alias) return type.alias;
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
      return `${castable(type.valueType)}[]`;
    case DuckDBTypeId.ARRAY:
      return `${castable(type.valueType)}[${type.length}]`;
    case DuckDBTypeId.MAP:
      return `MAP(${castable(type.keyType)}, ${castable(type.valueType)})`;
    case DuckDBTypeId.STRUCT: {
      const fields = type.entryTypes.map(
        (field, i) => `${identifier(type.entryNames[i] || `v${i + 1}`)} ${castable(field)}`,
      );
      return `STRUCT(${fields.join(', ')})`;
    }
    default:
      return type.toString();
  }
}

export function mayBeRow(type: string): boolean {
  return type.includes('STRUCT("v1" ');
}

function withoutSubqueries(expression: Expression): Expression {
  return rewrite(expression, (part) => {
    if (part.kind !== 'subquery') return undefined;
    return cast(constant('NULL'), part.test === 'scalar' ? (columnsOf(part.relation)[0]?.type ?? '') : 'BOOLEAN');
  });
}
