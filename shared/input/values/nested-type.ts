import { canonicalType } from '../declaration/canonical-type.ts';

/** The outer level of a list, struct or map type. */
export type Nesting =
  | { readonly kind: 'list'; readonly element: string; readonly size?: number }
  | { readonly kind: 'map'; readonly key: string; readonly value: string }
  /** Each name is as SQL writes it, with its quotes. */
  | { readonly kind: 'struct'; readonly fields: readonly { readonly name: string; readonly type: string }[] };

/** Takes a type as a table file may write it. Undefined for a type of single values. */
export function nestingOf(type: string): Nesting | undefined {
  const [, element, size] = /^(.*)\[(\d*)\]$/s.exec(type) ?? [];
  if (element) return { kind: 'list', element: canonicalType(element), size: size ? Number(size) : undefined };
  const [, kind, inside = ''] = /^(STRUCT|MAP)\s*\((.*)\)$/is.exec(type) ?? [];
  if (!kind) return undefined;
  if (kind.toUpperCase() === 'MAP') {
    const [key = '', value = ''] = itemsOf(inside).map(canonicalType);
    return { kind: 'map', key, value };
  }
  const fields = itemsOf(inside).map((item) => {
    const [, name = '', written = ''] = /^\s*((?:"[^"]*")+|\S+)(.*)$/s.exec(item) ?? [];
    return { name, type: canonicalType(written) };
  });
  return { kind: 'struct', fields };
}

/** The type with lists for its arrays of a fixed size, which DuckDB's CASE does not take. */
export function withoutSizes(type: string): string {
  return type.replace(/"[^"]*"|'[^']*'|\[\d+\]/g, (token) => (token.startsWith('[') ? '[]' : token));
}

/** Splits at the commas that are outside brackets and quotes. */
function itemsOf(list: string): string[] {
  const items = [''];
  let depth = 0;
  for (const [token] of list.matchAll(/"[^"]*"|'[^']*'|./gs)) {
    depth += Number(token === '(') - Number(token === ')');
    if (token === ',' && depth === 0) items.push('');
    else items[items.length - 1] += token;
  }
  return items.filter((item) => item.trim() !== '');
}
