import { clockReading } from './clock.ts';
import { CHANCE } from './functions.ts';
import type { SampleNode } from './tree.ts';
import { expressionsIn, objectsIn, sourcesIn } from './walk.ts';

/** What in the tree depends on chance or the clock. */
export function volatileIn(tree: unknown): string[] {
  const names = expressionsIn(tree).flatMap((node) => {
    const name = node.class === 'FUNCTION' ? node.function_name.toLowerCase() : '';
    return CHANCE.has(name) ? name : (clockReading(node)?.name ?? []);
  });
  const sampled = objectsIn(tree).some((node) => 'sample_size' in node && (node as SampleNode).seed === -1);
  return [...new Set(names), ...(sampled ? ['SAMPLE'] : [])];
}

/** Says, without resolving any name, whether the tree might read a table's column. It errs towards yes. */
export function mentionedIn(tree: unknown): (column: string) => boolean {
  const expressions = expressionsIn(tree);
  const sources = sourcesIn(tree);
  const tables = sources.flatMap((node) => (node.type === 'BASE_TABLE' ? [node.alias || node.table_name] : []));
  const isTable = (name: string): boolean => tables.some((table) => table.toLowerCase() === name.toLowerCase());

  const readsAll =
    expressions.some((node) => {
      if (node.class === 'COLUMN_REF') return isTable(node.column_names.join('.'));
      if (node.class === 'FUNCTION') return isTable(node.schema);
      return node.class === 'STAR' || node.class === 'POSITIONAL_REFERENCE';
    }) ||
    sources.some((node) => {
      if (node.type === 'BASE_TABLE') return node.column_name_alias?.length;
      return node.type === 'PIVOT' || (node.type === 'JOIN' && node.ref_type === 'NATURAL');
    });
  return readsAll ? () => true : namedIn(tree);
}

/** Says whether the tree has a column's name in a place where it could mean that column. */
export function namedIn(tree: unknown): (column: string) => boolean {
  const expressions = expressionsIn(tree);
  const sources = sourcesIn(tree);
  const names = [
    ...sources.flatMap((node) => (node.type === 'PIVOT' ? node.groups : [])),
    ...expressions.flatMap((node) => (node.class === 'COLUMN_REF' ? node.column_names : [])),
    ...expressions.flatMap((node) => (node.class === 'FUNCTION' ? [node.catalog, node.schema] : [])),
    ...sources.flatMap((node) => (node.type === 'JOIN' ? node.using_columns : [])),
  ];
  const mentioned = new Set(names.map((name) => name.toLowerCase()));
  return (column) => mentioned.has(column.toLowerCase());
}
