import { identifier } from '../../sql/quote.ts';
import type { Expression } from '../algebra/nodes.ts';
import { nullRow } from '../algebra/types.ts';
import { sameName } from '../names.ts';
import { columnNode, EMPTY_SELECT, parseSelect, print } from '../syntax/parse.ts';
import type { ExpressionNode, QualifiedName, StarNode } from '../syntax/tree.ts';
import { expressionsIn, mapExpressions } from '../syntax/walk.ts';
import { Unsupported } from '../unsupported.ts';
import type { Field, Scope } from './scope.ts';

/** One column of a select list: written out, or a field that a star stands for. */
export type Selected = { readonly name?: string } & (
  | { readonly node: ExpressionNode }
  | { readonly value: Expression }
);

export async function expandStars(node: ExpressionNode, fields: readonly Field[], scope: Scope): Promise<Selected[]> {
  if (node.class === 'STAR' && !node.columns) return expandStar(node, fields);
  const nodes = await expandColumns(node, fields, scope);
  return nodes.map((each) => ({
    node: each,
    name: each.alias || (each.class === 'COLUMN_REF' ? each.column_names.at(-1) : undefined),
  }));
}

function expandStar(star: StarNode, fields: readonly Field[]): Selected[] {
  const { relation_name: table, exclude_list, qualified_exclude_list, replace_list, rename_list } = star;
  const matches = (field: Field, name: QualifiedName): boolean =>
    sameName(field.name, name.column) && (!name.table || sameName(field.table, name.table));
  const offered = fields.filter((field) => (table ? sameName(field.table, table) : !field.hidden));
  if (offered.length === 0 || star.alias) throw new Unsupported(`this use of ${table ? `${table}.` : ''}*`);
  const qualified = [...qualified_exclude_list, ...rename_list.map(({ key }) => key)].filter((name) => name.table);
  if (fields.some((field) => field.hidden && qualified.some((name) => matches(field, name)))) {
    throw new Unsupported('EXCLUDE or RENAME of one side of a USING column');
  }
  if (replace_list.some(({ key }) => offered.filter(({ name }) => sameName(name, key)).length > 1)) {
    throw new Unsupported('REPLACE of a name that two tables have');
  }
  return offered
    .filter((field) => !exclude_list.some((name) => sameName(name, field.name)))
    .filter((field) => !qualified_exclude_list.some((name) => matches(field, name)))
    .map((field) => {
      const name = rename_list.find(({ key }) => matches(field, key))?.value ?? field.name;
      const replacement = replace_list.find(({ key }) => sameName(key, field.name));
      return replacement ? { name: replacement.key, node: replacement.value } : { name, value: field.value };
    });
}

/**
 * One expression for each column that a COLUMNS matches. DuckDB says which those are, and what it calls the results.
 *
 *     max(COLUMNS('.*_delay'))  →  max(dep_delay) AS dep_delay, max(arr_delay) AS arr_delay
 */
export async function expandColumns(
  node: ExpressionNode,
  fields: readonly Field[],
  { columns: { database } }: Scope,
): Promise<ExpressionNode[]> {
  const parts = expressionsIn(node);
  const star = parts.find((part): part is StarNode => part.class === 'STAR' && part.columns);
  if (!star || parts.some((part) => part.class === 'SUBQUERY')) return [node];
  const visible = fields.filter(({ hidden }) => !hidden);
  const plain = star.replace_list.length + star.rename_list.length === 0 && !star.relation_name;
  const unique = new Set(visible.map(({ name }) => name.toLowerCase())).size === visible.length;
  if (!plain || !unique || parts.some(({ type }) => type === 'OPERATOR_UNPACK'))
    throw new Unsupported('this use of COLUMNS');

  const columns = visible.map(({ name, value }) => {
    if (value.kind !== 'column') throw new Unsupported(`COLUMNS over the merged column ${identifier(name)}`);
    return { ...value, name };
  });
  const { from_table } = await parseSelect(database, `FROM ${nullRow(columns)}`);
  const namesOf = async (item: ExpressionNode): Promise<string[]> =>
    (await database.describe(await print(database, { ...EMPTY_SELECT, select_list: [item], from_table }))).map(
      ({ name }) => name,
    );
  const aliases = await namesOf(node);
  return (await namesOf({ ...star, alias: '' })).map((name, index) => {
    const expanded = mapExpressions(node, (part) => (part.class === 'STAR' && part.columns ? columnNode(name) : part));
    return { ...expanded, alias: aliases[index] ?? name };
  });
}
