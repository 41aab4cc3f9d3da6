import type { BaseTableNode, ExpressionNode, OrderNode, QueryNode, TableNode } from './tree.ts';

/** Every object in a parse tree, parents first. */
export function objectsIn(tree: unknown, found: object[] = []): object[] {
  if (typeof tree !== 'object' || tree === null) return found;
  if (!Array.isArray(tree)) found.push(tree);
  for (const child of Object.values(tree)) objectsIn(child, found);
  return found;
}

export function expressionsIn(tree: unknown): ExpressionNode[] {
  return objectsIn(tree).filter((node): node is ExpressionNode => 'class' in node);
}

export function sourcesIn(tree: unknown): TableNode[] {
  return objectsIn(tree).filter((node): node is TableNode => 'sample' in node && 'alias' in node);
}

/** A copy of the tree with `replace` applied to each expression, children first. */
export function mapExpressions<Tree>(tree: Tree, replace: (node: ExpressionNode) => ExpressionNode): Tree {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((child) => mapExpressions(child, replace)) as Tree;
  const copy = Object.fromEntries(Object.entries(tree).map(([key, child]) => [key, mapExpressions(child, replace)]));
  return ('class' in copy ? replace(copy as ExpressionNode) : copy) as Tree;
}

/** A copy of the tree with some of its objects replaced. The parts of a replacement are replaced in turn. */
export function replaceNodes<Tree>(tree: Tree, replacements: ReadonlyMap<object, object>): Tree {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((child) => replaceNodes(child, replacements)) as Tree;
  const entries = Object.entries(replacements.get(tree) ?? tree);
  return Object.fromEntries(entries.map(([key, child]) => [key, replaceNodes(child, replacements)])) as Tree;
}

/** The objects of one query, without those of the queries inside it. */
export function ownNodes(tree: object): object[] {
  return Object.values(tree)
    .filter((child) => typeof child === 'object' && child !== null && !('cte_map' in child))
    .flatMap((child) => [child, ...ownNodes(child)]);
}

/** The tables that the tree reads and does not itself define in a WITH clause. */
export function freeTables(tree: unknown, defined: ReadonlySet<string> = new Set()): BaseTableNode[] {
  if (typeof tree !== 'object' || tree === null) return [];
  const node = tree as QueryNode | BaseTableNode;
  if (node.type === 'BASE_TABLE') return !node.schema_name && defined.has(node.table_name.toLowerCase()) ? [] : [node];
  if (!('cte_map' in node)) return Object.values(tree).flatMap((child) => freeTables(child, defined));

  const { cte_map, ...body } = node;
  const visible = new Set(defined);
  const tables: BaseTableNode[] = [];
  if (node.type === 'RECURSIVE_CTE_NODE') visible.add(node.cte_name.toLowerCase());
  for (const { key, value } of cte_map.map) {
    tables.push(...freeTables(value, visible));
    visible.add(key.toLowerCase());
  }
  return [...tables, ...freeTables(Object.values(body), visible)];
}

export function ordersOf(node: QueryNode): readonly OrderNode[] {
  return node.modifiers.find((modifier) => modifier.type === 'ORDER_MODIFIER')?.orders ?? [];
}

/** Equal for trees that differ only in how their text was laid out. */
export function fingerprint(tree: unknown): string {
  return JSON.stringify(tree, (key, value) => (key === 'query_location' ? undefined : value));
}
