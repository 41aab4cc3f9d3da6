import type { Column } from '../../sql/column.ts';
import { sameName } from '../names.ts';
import type { BaseTableNode, CteNode, ExpressionNode, PivotNode, QueryNode, SelectNode, TableNode } from './tree.ts';
import { freeTables } from './walk.ts';

/** For each place where a query reads a table, the hidden columns that it names there. */
export type HiddenUses = ReadonlyMap<BaseTableNode, ReadonlySet<string>>;

/** What a name in a FROM clause can mean. */
interface Tables {
  /** The columns of each node that is a table and not a CTE. */
  readonly columns: ReadonlyMap<TableNode, readonly Column[]>;
  /** The nearest is last. */
  readonly ctes: readonly CteNode[];
}

/** A SELECT or a PIVOT: something whose expressions read the columns of a FROM clause. */
export interface Level extends Tables {
  readonly node: SelectNode | PivotNode;
}

/** Finds the names that mean a hidden column. In each FROM clause a real column of the name comes first. */
export function hiddenUses(
  tree: QueryNode,
  schemas: ReadonlyMap<string, readonly Column[]>,
): { levels: Level[]; uses: HiddenUses } {
  const columns = new Map<TableNode, readonly Column[]>(
    freeTables(tree).map((node) => [node, schemas.get(node.table_name.toLowerCase()) ?? []]),
  );
  const uses = new Map<BaseTableNode, Set<string>>();
  const levels: Level[] = [];

  /** Whether any of the sources has a column of the name. */
  function use(name: string | undefined, sources: readonly TableNode[], tables: Tables): boolean {
    if (sources.some((source) => offers(source, name, tables))) return true;
    const found = sources.flatMap((source) =>
      (columns.get(source) ?? []).flatMap((column) => (sameName(column.name, name) ? [{ source, column }] : [])),
    );
    for (const { source, column } of found) {
      const table = source as BaseTableNode;
      uses.set(table, new Set([...(uses.get(table) ?? []), column.name]));
    }
    return found.length > 0;
  }

  function resolve([first, second]: readonly string[], around: readonly Level[]): void {
    around.findLast((level) => {
      const sources = sourcesOf(level);
      const qualified = sources.filter((source) => second !== undefined && sameName(aliasOf(source), first));
      return use(second, qualified, level) || use(first, sources, level);
    });
  }

  function visit(value: unknown, outer: readonly Level[], outerCtes: readonly CteNode[]): void {
    if (typeof value !== 'object' || value === null) return;
    const node = value as QueryNode | TableNode;
    const { cte_map, ...body } = value as Partial<QueryNode>;
    const own = cte_map?.map ?? [];
    for (const [index, cte] of own.entries()) visit(cte.value, outer, [...outerCtes, ...own.slice(0, index)]);
    const tables = { columns, ctes: [...outerCtes, ...own] };
    const level = node.type === 'SELECT_NODE' || node.type === 'PIVOT' ? { ...tables, node } : undefined;
    const around = level ? [...outer, level] : outer;
    if (level) levels.push(level);

    if (node.type === 'PIVOT') for (const name of node.groups) resolve([name], around);
    if (node.type === 'JOIN') {
      for (const name of node.using_columns)
        for (const side of [node.left, node.right]) use(name, leaves(side), tables);
    }
    const expression = value as ExpressionNode;
    if (expression.class === 'COLUMN_REF') resolve(expression.column_names, around);
    // `filename.upper()` is parsed as a function in the schema `filename`.
    if (expression.class === 'FUNCTION') resolve([expression.catalog, expression.schema].filter(Boolean), around);
    for (const child of Object.values(body)) visit(child, around, tables.ctes);
  }

  visit(tree, [], []);
  return { levels, uses };
}

export function sourcesOf({ node }: Level): TableNode[] {
  return leaves(node.type === 'PIVOT' ? node.source : node.from_table);
}

export function offers(source: TableNode, name: string | undefined, tables: Tables): boolean {
  return namesOffered(source, tables).some((own) => sameName(own, name));
}

/** The names that `*` would give, as far as the text and the schemas tell. A column with no alias has none. */
export function namesOffered(source: TableNode, tables: Tables): string[] {
  const renamed = (names: readonly string[], aliases = source.column_name_alias ?? []): string[] => [
    ...aliases,
    ...names.slice(aliases.length),
  ];
  switch (source.type) {
    case 'JOIN':
      return [...new Set(leaves(source).flatMap((leaf) => namesOffered(leaf, tables)))];
    case 'SUBQUERY':
      return renamed(namesSelected(source.subquery.node, tables));
    case 'PIVOT':
      return renamed(source.groups.length > 0 ? source.groups : namesOffered(source.source, tables));
    case 'BASE_TABLE': {
      const columns = tables.columns.get(source);
      if (columns) return renamed(columns.flatMap(({ name, isHidden }) => (isHidden ? [] : name)));
      const index = tables.ctes.findLastIndex(({ key }) => sameName(key, source.table_name));
      const cte = tables.ctes[index]?.value;
      const earlier = { ...tables, ctes: tables.ctes.slice(0, index) };
      return renamed(cte ? renamed(namesSelected(cte.query.node, earlier), cte.aliases) : []);
    }
    default:
      return renamed([]);
  }
}

function namesSelected(node: QueryNode, outer: Tables): string[] {
  const tables = { ...outer, ctes: [...outer.ctes, ...node.cte_map.map] };
  if (node.type !== 'SELECT_NODE') {
    const added = 'setop_type' in node && node.setop_type === 'UNION_BY_NAME' ? namesSelected(node.right, tables) : [];
    return [...new Set([...namesSelected(node.left, tables), ...added])];
  }
  return node.select_list.flatMap((item) => {
    if (item.class !== 'STAR') return item.alias || (item.class === 'COLUMN_REF' && item.column_names.at(-1)) || '';
    const excluded = [...item.exclude_list, ...item.qualified_exclude_list.map(({ column }) => column)];
    return leaves(node.from_table)
      .filter((source) => !item.relation_name || sameName(aliasOf(source), item.relation_name))
      .flatMap((source) => namesOffered(source, tables))
      .filter((name) => !excluded.some((each) => sameName(each, name)))
      .map((name) => item.rename_list.find(({ key }) => sameName(key.column, name))?.value ?? name);
  });
}

function leaves(source: TableNode): TableNode[] {
  return source.type === 'JOIN' ? [...leaves(source.left), ...leaves(source.right)] : [source];
}

export function aliasOf(source: TableNode): string {
  return source.alias || (source.type === 'BASE_TABLE' ? source.table_name : '');
}
