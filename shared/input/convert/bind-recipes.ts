import { messageOf } from '../../base/errors.ts';
import type { Column } from '../../sql/column.ts';
import type { Database } from '../../sql/database.ts';
import { identifier } from '../../sql/quote.ts';
import { isLossless } from '../values/common-type.ts';
import { nestingOf, withoutSizes } from '../values/nested-type.ts';
import { familyOf, isIntactSql, NO_TYPE } from '../values/reading.ts';
import type { Field, Recipe } from './recipe.ts';

/** Recipes as SQL over their fields' values, which are named `v0`, `v1` and so on. */
export interface Bound {
  readonly fields: readonly Field[];
  readonly columns: readonly BoundColumn[];
}

export interface BoundColumn extends Column {
  readonly sql: string;
  /** The places of the fields that it reads. */
  readonly reads: readonly number[];
  readonly expression?: string;
  /** What to say of the values that the expression fails on, if the user did not write it. */
  readonly complaint?: string;
  /** Why no typing of its fields makes the expression valid. */
  readonly invalid?: string;
}

/** `prefix` keeps the macros that it creates apart from those of other recipes. */
export async function bindRecipes(database: Database, recipes: readonly Recipe[], prefix: string): Promise<Bound> {
  const places = new Map<string, number>();
  const fields: Field[] = [];
  const placeOf = (field: Field): number => {
    const key = JSON.stringify(field);
    if (!places.has(key)) places.set(key, fields.push(field) - 1);
    return places.get(key) as number;
  };
  const columns: BoundColumn[] = [];
  for (const [index, { name, type, field, expression }] of recipes.entries()) {
    const absent = { name, type, sql: 'NULL', reads: [] };
    if (!expression) {
      columns.push(field ? { name, type, sql: `v${placeOf(field)}`, reads: [placeOf(field)] } : absent);
      continue;
    }
    const macro = `${prefix}_${index}`;
    const typed = await typeExpression(database, macro, expression);
    if (typeof typed === 'string') {
      columns.push({ ...absent, expression: expression.sql, invalid: typed });
      continue;
    }
    const reads = typed.fields.map(placeOf);
    const call = `${macro}(${typed.fields.map(({ reading }, at) => (reading.type === NO_TYPE ? 'NULL' : `v${reads[at]}`))})`;
    const { complaint } = expression;
    const sql = complaint ? call : strictCast(call, typed.type, type);
    columns.push({ name, type, sql, reads, expression: expression.sql, complaint });
  }
  return { fields, columns };
}

async function typeExpression(
  database: Database,
  macro: string,
  { sql, typings }: NonNullable<Recipe['expression']>,
): Promise<{ fields: readonly Field[]; type: string } | string> {
  let complaint: string | undefined;
  for (const fields of typings) {
    try {
      await database.run(
        `CREATE OR REPLACE TEMP MACRO ${macro}(${fields.map(({ name }) => identifier(name))}) AS (${sql}\n)`,
      );
      const values = fields.map(({ reading: { type } }) => (type === NO_TYPE ? 'NULL' : `CAST(x AS ${type})`));
      const [column] = await database.describe(`SELECT ${macro}(${values}) FROM (SELECT NULL::VARCHAR AS x)`);
      return { fields, type: column?.type ?? NO_TYPE };
    } catch (error) {
      complaint ??= messageOf(error).split('\n')[0];
    }
  }
  return complaint ?? '';
}

/** A plain cast would round a fraction, cut the time off a timestamp, or ignore an offset. */
function strictCast(value: string, from: string, declared: string): string {
  const to = withoutSizes(declared);
  const cast = `CAST(${value} AS ${to})`;
  if (isLossless(from, declared)) return cast;
  if (from === 'VARCHAR' && to === 'TIMESTAMP') return `CAST(CAST(${value} AS TIMESTAMPTZ) AS ${to})`;
  // A cast that must fail stands in for error(), which TRY does not allow.
  const failingIf = (test: string): string =>
    `CASE WHEN ${test} THEN CAST('exactly ' || CAST(${value} AS VARCHAR) AS ${to}) ELSE ${cast} END`;
  if (nestingOf(to)) {
    const text = from === 'VARCHAR' ? value : `CAST(to_json(${value}) AS VARCHAR)`;
    return failingIf(`NOT ${isIntactSql(text, cast, declared)}`);
  }
  const family = familyOf({ type: to });
  // A cast between integers fails by itself, and one from a boolean cannot.
  if ((family !== 'exact' && family !== 'date') || /INT|BOOLEAN/.test(from)) return cast;
  const exact = from === 'VARCHAR' ? `CAST(${value} AS ${family === 'date' ? 'TIMESTAMP' : 'DOUBLE'})` : value;
  return failingIf(`${cast} <> ${exact}`);
}
