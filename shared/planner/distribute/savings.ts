import { isDerived } from '../algebra/columns.ts';
import { commaList, sql } from '../algebra/expression.ts';
import type { Aggregate, Expression, Saving } from '../algebra/nodes.ts';

export function pushedDown(what: Expression): Saving {
  return { kind: 'pushed down', what };
}

/** Each task aggregates its own rows before they are exchanged. */
export function combinedIn({ keys, items }: Pick<Aggregate, 'keys' | 'items'>): Saving {
  const results = items.map(({ column }) => column).filter((column) => !isDerived(column));
  const values = results.length > 0 ? commaList(results) : 'rows';
  return { kind: 'combined', what: keys.length > 0 ? sql`${values}, by ${commaList(keys)}` : sql`${values}` };
}
