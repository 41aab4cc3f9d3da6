import { JobFailure } from '../../../base/errors.ts';
import { canonicalType } from '../../../input/declaration/canonical-type.ts';
import type { TableDeclaration } from '../../../input/declaration/schema.ts';
import { fold } from '../../../input/names.ts';
import { type Field, sqlType } from '../../../lake/schema.ts';

/**
 * A lake table has a schema of its own, so a table file's `columns` only choose from it, rename, and hold it to
 * their types. A job then fails clearly when a writer changes a column that it relies on.
 */
export async function declaredFields(
  table: string,
  fields: readonly Field[],
  { columns, other_columns: keepsOthers }: Partial<TableDeclaration>,
  printed: (type: string) => Promise<string>,
): Promise<readonly Field[]> {
  if (!columns) return fields;
  const declared: Field[] = [];
  for (const [name, column] of Object.entries(columns)) {
    const { from = [name], optional, nulls, format } = column;
    const refuse = (reason: string): JobFailure =>
      new JobFailure(`The table file of ${table} declares ${name} ${reason}.`);
    if (nulls || format) throw refuse('with nulls or format, which are for text files');
    const type = await printed(canonicalType(column.type));
    const own = from.flatMap((source) => fields.filter((field) => fold(field.name) === fold(source)))[0];
    const isExpression = column.from?.some((source) => /[^\p{L}\p{N}_ ]|\b(case|and|or|not|is)\b/iu.test(source));
    if (!own && (!optional || isExpression))
      throw refuse(`from ${from.join(' or ')}, which is not a column of the table. Compute other values in the job`);
    const actual = own ? await printed(sqlType(own.type)) : type;
    if (actual !== type) throw refuse(`as ${type}, but the table has ${actual}. Cast it in the job`);
    declared.push(
      own ? { ...own, name } : { name, key: `absent ${name}`, storedNames: [], type: { kind: 'plain', sql: type } },
    );
  }
  const isOther = (field: Field): boolean =>
    !declared.some(({ name, key }) => key === field.key || fold(name) === fold(field.name));
  return [...declared, ...(keepsOthers ? fields.filter(isOther) : [])];
}
