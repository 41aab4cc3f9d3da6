import type { Column } from '../../sql/column.ts';
import { identifier } from '../../sql/quote.ts';
import type { Recipe } from '../convert/recipe.ts';
import type { ColumnDeclaration } from '../declaration/schema.ts';
import { convertStored } from '../values/convert-stored.ts';
import { withoutSizes } from '../values/nested-type.ts';
import { parseType } from '../values/type-tree.ts';
import type { Found } from './bind-column.ts';

const VALUE = '\0';

/**
 * For a stored column that needs more than a cast: one that is nested, bytes, or NULL throughout.
 * Undefined for the rest, and for what only the strict reading of text can fit to a declared type.
 */
export function storedRecipe(
  { sourceColumn, evidence }: Found,
  column: Column,
  declared?: ColumnDeclaration,
): Recipe | undefined {
  const { name, type: stored } = sourceColumn;
  const { type } = column;
  if (!stored || stored === type || withoutSizes(type) !== type || declared?.format) return undefined;
  const [from, to] = [parseType(stored, evidence), parseType(type)];
  const isPlain = from.kind === 'leaf' && !from.isAbsent && stored !== 'BLOB' && type !== 'BLOB';
  if (isPlain || (from.kind !== 'leaf' && to.kind === 'leaf')) return undefined;

  const native = (sql: string): Recipe => ({
    ...column,
    field: { ...sourceColumn, reading: { type, isNative: true, conversion: sql.split(VALUE) } },
  });
  const conversion = convertStored(VALUE, from, to);
  if (!conversion) return undefined;
  const { sql, complaint } = conversion;
  if (!complaint) return native(sql);
  // Text was asked for, so bytes that are not UTF-8 are written as escapes.
  if (declared) return stored === 'BLOB' ? native(`coalesce(TRY(${sql}), CAST(${VALUE} AS VARCHAR))`) : undefined;
  // As an expression, it is loaded, and a value that it fails on is reported with its row.
  const typings = [[{ ...sourceColumn, reading: { type: stored, isNative: true } }]];
  return { ...column, expression: { sql: sql.replaceAll(VALUE, () => identifier(name)), typings, complaint } };
}
