import { UsageError } from '../../base/errors.ts';
import type { Column } from '../../sql/column.ts';
import type { Database } from '../../sql/database.ts';
import { identifier, literalList } from '../../sql/quote.ts';
import { sameName } from '../names.ts';
import { aliasOf, type HiddenUses, hiddenUses, type Level, namesOffered, offers, sourcesOf } from './hidden-uses.ts';
import { parseExpression, parseSelect } from './parse.ts';
import type { BaseTableNode, ExpressionNode, JoinNode, QueryNode, StarNode } from './tree.ts';
import { expressionsIn, freeTables, ordersOf, ownNodes, replaceNodes } from './walk.ts';

type Schemas = ReadonlyMap<string, readonly Column[]>;

/** A query over plain tables. */
export interface Unhidden {
  readonly tree: QueryNode;
  readonly schemas: Schemas;
}

export function withoutHidden(schemas: Schemas): Schemas {
  return new Map([...schemas].map(([table, columns]) => [table, columns.filter(({ isHidden }) => !isHidden)]));
}

/**
 * DuckDB's tables and views cannot hide a column. So one that the query names becomes a plain column, and whatever
 * stands for "all columns" is rewritten to leave it out. Gives nothing if the query names none.
 *
 *     SELECT * FROM t WHERE filename LIKE 'a/%'  →  SELECT * EXCLUDE (t.filename) FROM t WHERE filename LIKE 'a/%'
 */
export async function unhide(database: Database, tree: QueryNode, schemas: Schemas): Promise<Unhidden | undefined> {
  const { levels, uses } = hiddenUses(tree, schemas);
  if (uses.size === 0) return undefined;
  const replacements = new Map<object, object>();
  const tableOf = (node: BaseTableNode): string => node.table_name.toLowerCase();
  const isUsed = (table: string, name: string): boolean =>
    [...uses].some(([node, names]) => tableOf(node) === table && names.has(name));
  const plain: Schemas = new Map(
    [...schemas].map(([table, columns]) => [
      table,
      columns.filter(({ name, isHidden }) => !isHidden || isUsed(table, name)),
    ]),
  );

  for (const node of freeTables(tree)) {
    const columns = plain.get(tableOf(node)) ?? [];
    const unused = columns.filter(({ name, isHidden }) => isHidden && !uses.get(node)?.has(name));
    if (unused.length === 0) continue;
    const excluded = unused.map(({ name }) => identifier(name));
    const sql = `FROM (SELECT * EXCLUDE (${excluded}) FROM ${identifier(node.table_name)})`;
    const { sample, column_name_alias } = node;
    const { from_table } = await parseSelect(database, sql);
    replacements.set(node, { ...from_table, alias: aliasOf(node), sample, column_name_alias });
  }
  for (const level of levels) {
    for (const [node, replacement] of await leftOutAt(database, level, uses)) replacements.set(node, replacement);
  }
  return { tree: replaceNodes(tree, replacements), schemas: plain };
}

/** Replacements for the stars, whole rows and NATURAL joins of one SELECT. */
async function leftOutAt(database: Database, level: Level, uses: HiddenUses): Promise<Map<object, object>> {
  const replacements = new Map<object, object>();
  const { node: select } = level;
  const tables = sourcesOf(level).filter((node): node is BaseTableNode => uses.has(node as BaseTableNode));
  if (select.type !== 'SELECT_NODE' || tables.length === 0) return replacements;
  const hidden = tables.flatMap((node) =>
    [...(uses.get(node) ?? [])].map((column) => ({ table: aliasOf(node), column })),
  );
  const own = ownNodes(select);
  const joins = own.filter((node): node is JoinNode => 'using_columns' in node);
  const orderTerms = ordersOf(select).map(({ expression }) => expression);

  for (const node of own.filter((each): each is ExpressionNode => 'class' in each)) {
    if (node.class === 'STAR' && (node.expr || !orderTerms.includes(node))) {
      const offered = hidden.filter(({ table }) => !node.relation_name || sameName(table, node.relation_name));
      replacements.set(node, await narrowed(database, node, offered, joins));
    }
    if (node.class === 'COLUMN_REF' && !orderTerms.includes(node)) {
      // Another table's real column of the name is meant, which is ambiguous unless that table is named.
      const shadowed = hidden.find(({ column }) => sameName(column, node.column_names[0]))?.column;
      const owner = sourcesOf(level).find((source) => shadowed && offers(source, shadowed, level));
      if (owner && aliasOf(owner))
        replacements.set(node, { ...node, column_names: [aliasOf(owner), ...node.column_names] });
    }
    if (node.class === 'POSITIONAL_REFERENCE' && joins.length > 0 && !orderTerms.includes(node)) {
      throw new UsageError(`#${node.index} cannot be used in a join that also names ${hidden[0]?.column}. Use a name.`);
    }
  }
  for (const join of joins.filter(({ ref_type }) => ref_type === 'NATURAL')) {
    const right = namesOffered(join.right, level);
    const using_columns = namesOffered(join.left, level).filter((name) => right.some((each) => sameName(each, name)));
    if (using_columns.length > 0) replacements.set(join, { ...join, ref_type: 'REGULAR', using_columns });
  }
  for (const node of expressionsIn(select)) {
    const [name = '', ...rest] = node.class === 'COLUMN_REF' ? node.column_names : [];
    const table = tables.find((each) => sameName(aliasOf(each), name));
    const isAlias = select.select_list.some((item) => item !== node && sameName(item.alias, name));
    if (!table || rest.length > 0 || offers(select.from_table, name, level) || isAlias) continue;
    const fields = namesOffered(table, level).map((field) => `${identifier(name)}.${identifier(field)}`);
    const alias = node.alias || (select.select_list.includes(node) ? name : '');
    replacements.set(node, { ...(await parseExpression(database, `struct_pack(${fields})`)), alias });
  }
  return replacements;
}

async function narrowed(
  database: Database,
  star: StarNode,
  hidden: StarNode['qualified_exclude_list'],
  joins: readonly JoinNode[],
): Promise<StarNode> {
  const isListed = (names: readonly string[], column: string): boolean => names.some((name) => sameName(name, column));
  if (star.expr)
    return {
      ...star,
      expr: await narrowedChoice(
        database,
        star.expr,
        hidden.map(({ column }) => column),
      ),
    };
  const excluded = [...star.exclude_list, ...star.qualified_exclude_list.map(({ column }) => column)];
  const left = hidden.filter(({ column }) => !isListed(excluded, column));
  // A column that USING has merged belongs to neither table.
  const using = joins.flatMap(({ using_columns }) => using_columns);
  const merged = left.filter(({ column }) => isListed(using, column));
  return {
    ...star,
    exclude_list: [...star.exclude_list, ...new Set(merged.map(({ column }) => column))],
    qualified_exclude_list: [...star.qualified_exclude_list, ...left.filter((each) => !merged.includes(each))],
  };
}

/** The argument of a COLUMNS, changed so that it cannot choose these. A list names its columns, and stays. */
async function narrowedChoice(database: Database, choice: ExpressionNode, names: string[]): Promise<ExpressionNode> {
  const template = async (sql: string, value: ExpressionNode): Promise<ExpressionNode> => {
    const parsed = await parseExpression(database, sql);
    const slot = expressionsIn(parsed).findLast((node) => node.class === 'CONSTANT');
    return replaceNodes(parsed, new Map([[slot as object, value]]));
  };
  const allowed = `lambda name: NOT list_contains(${literalList(names)}, name)`;
  if (choice.class === 'CONSTANT') {
    const [row] = await database.rows<{ matches: boolean }>(
      `SELECT bool_or(regexp_matches(name, $1)) AS matches FROM unnest(${literalList(names)}) AS hidden(name)`,
      [String(choice.value.value)],
    );
    return row?.matches ? template(`${allowed} AND regexp_matches(name, NULL)`, choice) : choice;
  }
  const lambda = expressionsIn(choice).find((node) => node.class === 'LAMBDA');
  if (lambda?.lhs.class !== 'COLUMN_REF') return choice;
  const parameter = identifier(lambda.lhs.column_names.join('.'));
  const expr = await template(`NOT list_contains(${literalList(names)}, ${parameter}) AND NULL`, lambda.expr);
  return replaceNodes(choice, new Map([[lambda, { ...lambda, expr }]]));
}
