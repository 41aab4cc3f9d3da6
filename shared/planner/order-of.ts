import { distinctNames } from './names.ts';
import type { Query } from './parse-query.ts';
import { UNNESTING } from './syntax/functions.ts';
import type { ExpressionNode, QueryNode } from './syntax/tree.ts';
import { expressionsIn, fingerprint, objectsIn, ordersOf } from './syntax/walk.ts';

export interface OutputOrder {
  /** Absent where the term is not known to be one of the result's columns. */
  readonly column?: string;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** The terms of the query's own ORDER BY. `columns`, from `bindQuery`, lets it see through `*`. */
export function orderOf({ tree }: Query, columns?: readonly { readonly name: string }[]): OutputOrder[] {
  const items = selectListOf(tree);
  const hasStar = items.some((item) => item.class === 'STAR');
  const names = columns?.map(({ name }) => name) ?? (hasStar ? [] : items.map(nameOf));
  const named = (name?: string): string | undefined => names.find((own) => own?.toLowerCase() === name?.toLowerCase());
  const textOf = (node: ExpressionNode): string => fingerprint({ ...node, alias: '' }).toLowerCase();

  const columnsOf = (term: ExpressionNode): (string | undefined)[] => {
    if (term.class === 'STAR') return names.length > 0 && !term.expr ? names : [undefined];
    if (term.class === 'CONSTANT') return [names[Number(term.value.value) - 1]];
    const bare = term.class === 'COLUMN_REF' && term.column_names.length === 1 ? named(nameOf(term)) : undefined;
    const item = items.find((candidate) => textOf(candidate) === textOf(term));
    const same = item && (hasStar ? nameOf(item) : names[items.indexOf(item)]);
    return [bare ?? same ?? (hasStar && !columns ? nameOf(term) : named(nameOf(term)))];
  };
  return ordersOf(tree).flatMap(({ expression, type, null_order }) =>
    columnsOf(expression).map((column) => ({
      column,
      descending: type === 'DESCENDING',
      nullsFirst: null_order === 'NULLS FIRST',
    })),
  );
}

/** The result's column names, where the text alone tells them all. */
export function outputNames({ tree }: Query): string[] | undefined {
  const items = selectListOf(tree);
  const byName = objectsIn(tree).some((node) => 'setop_type' in node && node.setop_type === 'UNION_BY_NAME');
  const expands = expressionsIn(items).some(
    (node) => node.class === 'STAR' || (node.class === 'FUNCTION' && UNNESTING.has(node.function_name)),
  );
  const names = items.flatMap((item) => nameOf(item) ?? []);
  return byName || expands || names.length < items.length ? undefined : distinctNames(names);
}

function selectListOf(node: QueryNode): readonly ExpressionNode[] {
  if (node.type === 'SET_OPERATION_NODE') return selectListOf(node.left);
  return node.type === 'SELECT_NODE' ? node.select_list : [];
}

function nameOf(node: ExpressionNode): string | undefined {
  return node.alias || (node.class === 'COLUMN_REF' ? node.column_names.at(-1) : undefined);
}
