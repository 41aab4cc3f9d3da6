import type { Database } from '../../sql/database.ts';
import { derivedColumn, typedItems } from '../algebra/columns.ts';
import { aggregate, cast, partsOf, rewrite, substitute } from '../algebra/expression.ts';
import type { Aggregate, AggregateCall, ColumnRef, Expression, Item, Relation } from '../algebra/nodes.ts';
import { columnsOf, passing, project } from '../algebra/relation.ts';
import { textOf } from '../algebra/to-sql.ts';
import { typesOf } from '../algebra/types.ts';
import { decompose, type InMapper, withoutWidening } from './decompose.ts';
import type { Merging } from './exchange.ts';
import { combinedIn } from './savings.ts';

/** An aggregate in two halves, with an exchange to go between them. */
export interface Combined {
  readonly partial: Aggregate;
  /** What the second half groups on. */
  readonly keys: readonly ColumnRef[];
  readonly finish: (partials: Relation) => Relation;
  /** Makes partial rows into fewer partial rows. */
  readonly merging: Merging;
}

/**
 * Splits an aggregate so that mappers send a row for each group, not each of their rows.
 *
 *     SELECT k, avg(x) GROUP BY k  →  SELECT k, sum(x) AS s, count(x) AS n GROUP BY k
 *                                     SELECT k, sum(s) / sum(n) GROUP BY k
 */
export async function combine(database: Database, node: Aggregate): Promise<Combined | undefined> {
  const split = hasDistinctSets(node) ? await splitItems(database, node.items) : undefined;
  if (!split) return undefined;
  const groupings = groupingsOf(node, 'set');
  const mergeKeys = [...node.keys, ...groupings.map(({ column }) => column)];
  return {
    partial: { ...node, saving: combinedIn(node), items: [...groupings, ...split.partials] },
    keys: mergeKeys,
    finish: (input) =>
      project({ kind: 'aggregate', input, keys: mergeKeys, items: split.merges }, passing(columnsOf(node))),
    merging: {
      groups: mergeKeys,
      merge: (input) => {
        const items = split.remerges.map(({ column, value }) => ({
          column: derivedColumn(column, 'merged', column.type),
          value,
        }));
        return { kind: 'aggregate', input, keys: mergeKeys, items };
      },
    },
  };
}

/** Whether GROUPING can tell the rows of each grouping set from the others', as a later merge must. */
export function hasDistinctSets({ keys, sets }: Aggregate): boolean {
  const spellings = new Set(sets?.map((set) => set.map(textOf).toSorted().join()));
  return !sets || (spellings.size === sets.length && keys.length < 32);
}

/** The query's own GROUPING calls, and one that says which set a row is of. */
export function groupingsOf({ keys, sets, items }: Aggregate, suffix: string): Item[] {
  const [owner] = [...items.map(({ column }) => column), ...keys];
  const setId =
    sets && owner ? [{ column: derivedColumn(owner, suffix, 'BIGINT'), value: aggregate('grouping', keys) }] : [];
  return [...setId, ...items.filter(isGrouping)];
}

function isGrouping({ value }: Item): boolean {
  return value.kind === 'aggregate' && value.name === 'grouping';
}

export function callsIn(items: readonly Item[]): AggregateCall[] {
  return items.flatMap(({ value }) => partsOf(value)).filter((part) => part.kind === 'aggregate');
}

interface Split {
  readonly partials: readonly Item[];
  /** The items, from the partial values. */
  readonly merges: readonly Item[];
  /** Each partial value of all the rows, from those of some. */
  readonly remerges: readonly Item[];
}

/** The items as partial values and their merges, if each aggregate in them that `splits` chooses has such a form. */
export async function splitItems(
  database: Database,
  all: readonly Item[],
  splits: (call: AggregateCall) => boolean = () => true,
): Promise<Split | undefined> {
  const items = all.filter((item) => !isGrouping(item));
  const args = callsIn(items).flatMap((call) => call.args);
  const argTypes = await typesOf(database, args);

  const partials = new Map<string, Item>();
  const remerges = new Map<string, Expression>();
  let decomposes = true;
  const merges = items.map(({ column, value }) => {
    const partial: InMapper = (part, merge) => {
      const item = partials.get(textOf(part)) ?? {
        column: derivedColumn(column, String(partials.size + 1), ''),
        value: part,
      };
      partials.set(textOf(part), item);
      remerges.set(item.column.name, merge(item.column));
      return item.column;
    };
    const merged = rewrite(value, (part) => {
      if (part.kind !== 'aggregate' || !splits(part)) return undefined;
      const types = part.args.map((arg) => argTypes[args.indexOf(arg)] ?? '');
      const merge = decompose(part, partial, types);
      decomposes &&= merge !== undefined;
      return merge ?? part;
    });
    return { column, value: withoutWidening(cast(merged, column.type)) };
  });
  if (!decomposes) return undefined;

  const typed = await typedItems(database, [...partials.values()]);
  const columns = new Map(typed.map(({ column }) => [column.name, column]));
  return {
    partials: typed,
    remerges: typed.map(({ column }) => ({
      column,
      value: cast(substitute(remerges.get(column.name) as Expression, columns), column.type),
    })),
    merges: merges.map(({ column, value }) => ({ column, value: substitute(value, columns) })),
  };
}
