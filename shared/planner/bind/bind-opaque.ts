import type { Database } from '../../sql/database.ts';
import { identifier } from '../../sql/quote.ts';
import { isCorrelated } from '../algebra/dependence.ts';
import type { ColumnRef, Opaque } from '../algebra/nodes.ts';
import { columnsOf, passing, project } from '../algebra/relation.ts';
import { nullRow } from '../algebra/types.ts';
import { sameName } from '../names.ts';
import { mentionedIn, volatileIn } from '../syntax/mentions.ts';
import { EMPTY_SELECT, parse, parseExpression, print, withDoublesCast } from '../syntax/parse.ts';
import type { PivotNode, QueryNode, TableNode } from '../syntax/tree.ts';
import { fingerprint, freeTables } from '../syntax/walk.ts';
import { Unsupported } from '../unsupported.ts';
import type { BoundQuery, BoundSource, Scope } from './scope.ts';

export async function bindTable(name: string, { ctes, schemas, columns }: Scope): Promise<BoundQuery> {
  const table = name.toLowerCase();
  const cte = ctes.get(table);
  if (cte) return cte();
  const schema = schemas.get(table) ?? [];
  const items = schema.map(({ name, type }) => ({
    column: columns.make(name, type),
    value: { kind: 'column', name, type } as const,
  }));
  return { relation: { kind: 'scan', table, items }, names: schema.map(({ name }) => name) };
}

/** A query that no rule covers, to be run as `text` says over the columns that it mentions. */
export async function bindOpaque(node: QueryNode, text: string, reason: string, scope: Scope): Promise<BoundQuery> {
  const mentioned = mentionedIn(node);
  const inputs = new Map<string, BoundQuery>();
  for (const name of new Set(freeTables(node).map(({ table_name }) => table_name.toLowerCase()))) {
    const { relation, names } = await bindTable(name, scope);
    const columns = columnsOf(relation).filter((_, index) => mentioned(names[index] ?? ''));
    inputs.set(name, { relation: project(relation, passing(columns)), names: names.filter(mentioned) });
  }
  return opaque({ sql: text, reason, volatile: volatileIn(node).length > 0 }, inputs, scope);
}

/** UNPIVOT works on a row at a time, and PIVOT on a group at a time. */
export async function bindPivot(node: PivotNode, source: BoundSource, scope: Scope): Promise<BoundQuery> {
  const fields = source.fields.filter(({ hidden }) => !hidden);
  const items = await scope.columns.items(fields.map(({ value }) => value));
  const name = node.source.alias || (node.source.type === 'BASE_TABLE' ? node.source.table_name : 'source');
  const table: TableNode = {
    type: 'BASE_TABLE',
    table_name: name,
    schema_name: '',
    catalog_name: '',
    alias: '',
    sample: null,
  };
  const pivot = { ...node, source: table, alias: '', column_name_alias: [], sample: null };
  if (freeTables(pivot).length > 1) throw new Unsupported('a subquery in PIVOT');
  const { database } = scope.columns;
  const select = { ...EMPTY_SELECT, select_list: [await parseExpression(database, '*')], from_table: pivot };

  const unpivots = node.aggregates.length === 0;
  const used = mentionedIn([node.aggregates, node.pivots.map((each) => each.pivot_expressions)]);
  const isKey = (name: string): boolean =>
    node.groups.length > 0 ? node.groups.some((group) => sameName(group, name)) : !used(name);
  const columns = fields.flatMap(({ name }, index) => {
    const column = items[index]?.column as ColumnRef;
    return unpivots || isKey(name) || used(name) ? [{ name, column }] : [];
  });
  const keys = columns.filter(({ name }) => isKey(name)).map(({ column }) => column);
  const input = {
    relation: project(project(source.relation, items), passing(columns.map(({ column }) => column))),
    names: columns.map(({ name }) => name),
  };
  const sql = await print(database, withDoublesCast(select));
  const separable = unpivots ? 'rows' : keys.length > 0 ? keys : undefined;
  const volatile = volatileIn(select).length > 0;
  return opaque({ sql, reason: 'PIVOT with no groups', volatile, separable }, new Map([[name, input]]), scope);
}

/** The tree as SQL, provided that the SQL parses back to the same tree. */
export async function printFaithfully(database: Database, node: QueryNode): Promise<string | undefined> {
  const tree = withDoublesCast(node);
  const text = await print(database, tree);
  const parsed = await parse(database, text);
  return !parsed.error && fingerprint(parsed.statements[0]?.node) === fingerprint(tree) ? text : undefined;
}

async function opaque(
  parts: Pick<Opaque, 'sql' | 'reason' | 'volatile' | 'separable'>,
  named: ReadonlyMap<string, BoundQuery>,
  { columns, ctes }: Scope,
): Promise<BoundQuery> {
  const isTable = (view: string): boolean => !('separable' in parts) && !ctes.has(view);
  const inputs = [...named.values()].map(({ relation }) => relation);
  if (inputs.some(isCorrelated)) throw new Unsupported(parts.reason);
  const views = [...named].map(([name, { names }]) => ({ name, columns: names }));
  // The planner's database has every table, empty.
  const stubs = [...named]
    .filter(([view]) => !isTable(view))
    .map(([view, { relation, names }]) => {
      const row = nullRow(columnsOf(relation).map((column, index) => ({ ...column, name: names[index] ?? '' })));
      return `${identifier(view)} AS ${row}`;
    });
  const select = `${stubs.length > 0 ? `WITH ${stubs.join(', ')}` : ''} FROM (${parts.sql})`;
  const { columns: made, names } = await columns.resultOf(select);
  return { relation: { kind: 'opaque', ...parts, inputs, views, columns: made }, names };
}
