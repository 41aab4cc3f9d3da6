import { remembered } from '../../base/remember.ts';
import type { Database } from '../../sql/database.ts';
import { literal } from '../../sql/quote.ts';
import type { ColumnNode, ExpressionNode, QueryNode, SelectNode } from './tree.ts';
import { mapExpressions } from './walk.ts';

export type Parsed =
  | { readonly error: false; readonly statements: readonly { readonly node: QueryNode }[] }
  | { readonly error: true; readonly error_type: string; readonly error_message: string; readonly position?: string };

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:\d[\d.eE+-]*|Infinity)/g;

export async function parse(database: Database, sql: string): Promise<Parsed> {
  const [row] = await database.rows<{ json: string }>(`SELECT json_serialize_sql(${literal(sql)})::VARCHAR AS json`);
  // JSON.parse would round 9007199254740993.
  const exact = (token: string): string => (/^("|-?\d{1,15}$)/.test(token) ? token : `{"$number":"${token}"}`);
  return JSON.parse((row?.json ?? '').replace(STRING_OR_NUMBER, exact));
}

/** For SQL that the planner wrote itself. */
export async function parseSelect(database: Database, sql: string): Promise<SelectNode> {
  const parsed = await parse(database, sql);
  const node = parsed.error ? undefined : parsed.statements[0]?.node;
  if (node?.type !== 'SELECT_NODE') throw new Error(`Not a SELECT: ${sql}`);
  return node;
}

export async function parseExpression(database: Database, sql: string): Promise<ExpressionNode> {
  return (await parseSelect(database, `SELECT ${sql}`)).select_list[0] as ExpressionNode;
}

const knownTexts = remembered<string>();

export async function print(database: Database, node: QueryNode): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(/\{"\$number":"([^"]*)"\}/g, '$1');
  return knownTexts(json, async () => {
    const [row] = await database.rows<{ sql: string }>(`SELECT json_deserialize_sql(${literal(json)}) AS sql`);
    return row?.sql ?? '';
  });
}

/** The text by which DuckDB names a column that has no alias. */
export async function printExpression(database: Database, node: ExpressionNode): Promise<string> {
  const unplaced = mapExpressions(node, (part) => ({ ...part, query_location: undefined }));
  const select = { ...EMPTY_SELECT, select_list: [{ ...unplaced, alias: '' }] };
  return (await print(database, select)).slice('SELECT '.length);
}

export function columnNode(...path: readonly string[]): ColumnNode {
  return { class: 'COLUMN_REF', type: 'COLUMN_REF', alias: '', column_names: path };
}

export const EMPTY_SELECT: SelectNode = {
  type: 'SELECT_NODE',
  modifiers: [],
  cte_map: { map: [] },
  select_list: [],
  from_table: { type: 'EMPTY', alias: '', sample: null },
  where_clause: null,
  group_expressions: [],
  group_sets: [],
  aggregate_handling: 'STANDARD_HANDLING',
  having: null,
  sample: null,
  qualify: null,
};

/** DuckDB prints the DOUBLE `2.5e0` as the DECIMAL `2.5`, so each becomes a cast of text before printing. */
export function withDoublesCast<Tree>(tree: Tree): Tree {
  return mapExpressions(tree, (node) => {
    if (node.class !== 'CONSTANT' || node.value.type.id !== 'DOUBLE') return node;
    const { type, value } = node.value;
    const text = typeof value === 'object' ? value.$number : String(value);
    const child = {
      ...node,
      alias: '',
      value: { type: { id: 'VARCHAR', type_info: null }, is_null: false, value: text },
    };
    return { class: 'CAST', type: 'OPERATOR_CAST', alias: node.alias, child, cast_type: type, try_cast: false };
  });
}
