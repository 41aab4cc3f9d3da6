import { groupBy } from '../../../base/collections.ts';
import { together } from '../../../tasks/together.ts';
import { derivedColumn, typedItems } from '../../algebra/columns.ts';
import { columnsIn, isCollated } from '../../algebra/dependence.ts';
import { ascending, masked, sql, windowCall } from '../../algebra/expression.ts';
import type { Aggregate, Expression, Item, WindowCall } from '../../algebra/nodes.ts';
import { columnsOf, extend, passing, project, withWindows } from '../../algebra/relation.ts';
import { textOf, unique } from '../../algebra/to-sql.ts';
import { AGGREGATES } from '../../syntax/functions.ts';
import { collect, copyable, inOneTaskIfSmall, shuffle, store } from '../exchange.ts';
import type { Fragment, Planner } from '../fragment.ts';
import { keysOf } from '../hashing.ts';
import { storeApart } from '../ranges.ts';
import { coversAll, frameOf, isUnbounded } from './frames.ts';
import { recipeFor, spreadWindows } from './spread-windows.ts';

type WindowItem = Item<WindowCall>;

const ORDER_MATTERS = /^(first|last|arbitrary|any_value|list|listagg|array_agg|string_agg|group_concat|mode|json_\w+)$/;

/** Adds windows that have no PARTITION BY to the rows, in many tasks where a rule allows it and otherwise in one. */
export async function addUnpartitioned(
  planner: Planner,
  given: Fragment,
  items: readonly WindowItem[],
): Promise<Fragment> {
  const gathered = async (rows: Fragment, left: readonly WindowItem[], why: string): Promise<Fragment> => {
    const { relation, spread } = await collect(planner, rows, `a window with no PARTITION BY (${why})`);
    return { relation: withWindows(relation, left), spread };
  };
  const names = (some: readonly WindowItem[]): string => [...new Set(some.map(({ value }) => value.name))].join(', ');
  // A key of constants divides nothing. One that is collated does, but cannot be hashed.
  const isDivided = items.some(({ value }) => isCollated(value) || columnsIn(...value.partitions).length > 0);
  if (!planner.settings.optimize || isDivided) return gathered(given, items, names(items));

  const totals = items.filter(({ value }) => isTotal(value));
  const { terms, rounds } = await roundsOf(
    planner,
    items.filter((item) => !totals.includes(item)),
  );
  const recipes = await together(rounds.map(({ windows }) => recipeFor(planner, windows)));
  const unspreadable = rounds.find((_, index) => !recipes[index]);
  if (unspreadable) return gathered(given, items, names(unspreadable.items));

  const extended = await inOneTaskIfSmall(planner, { ...given, relation: extend(given.relation, terms) });
  const stored = extended.spread === 'single' ? extended : await store(planner, extended);
  if (stored.spread === 'single') return { ...stored, relation: withWindows(stored.relation, items) };

  const inTurn = async (): Promise<Fragment> => {
    let rows = rounds.length > 0 ? stored : await storeApart(planner, stored);
    for (const [index, round] of rounds.entries()) {
      const input = await store(planner, await withFirstSeen(planner, rows, round.firstSeen));
      const recipe = recipes[index];
      const spread = recipe && (await spreadWindows(planner, input, recipe));
      if (!spread)
        return gathered(
          input,
          rounds.slice(index).flatMap((each) => each.items),
          `${names(round.items)} over a frame that holds much of the rows`,
        );
      rows = spread;
    }
    return rows;
  };
  const [rows, total] = await together([inTurn(), totals.length > 0 ? totalOf(planner, stored, totals) : undefined]);
  const relation = total
    ? ({ kind: 'join', type: 'INNER', left: rows.relation, right: total.relation, conditions: [] } as const)
    : rows.relation;
  const columns = [...columnsOf(given.relation), ...items.map(({ column }) => column)];
  return { ...rows, relation: project(relation, passing(columns)) };
}

function isTotal(window: WindowCall): boolean {
  const { name, orders, ignoreNulls } = window;
  return (
    AGGREGATES.has(name) && coversAll(window) && !ignoreNulls && (orders.length === 0 || !ORDER_MATTERS.test(name))
  );
}

/**
 * An aggregate over all the rows needs no window.
 *
 *     x / sum(x) OVER ()  →  x / total FROM t, (SELECT sum(x) AS total FROM t)
 */
async function totalOf(planner: Planner, stored: Fragment, totals: readonly WindowItem[]): Promise<Fragment> {
  const items = totals.map(({ column, value: { name, args, distinct, filter, argOrders } }) => ({
    column,
    value: {
      kind: 'aggregate',
      name: name === 'count' && args.length === 0 ? 'count_star' : name,
      args,
      distinct,
      filter,
      argOrders,
    } as const,
  }));
  const node: Aggregate = { kind: 'aggregate', input: stored.relation, keys: [], items };
  return copyable(planner, await planner.aggregate(node, await storeApart(planner, stored)));
}

/** Windows that have one ORDER BY, and so share one cut into ranges. */
interface Round {
  readonly items: readonly WindowItem[];
  /** The same, with plain columns for terms and without DISTINCT. */
  readonly windows: readonly WindowItem[];
  readonly firstSeen: readonly WindowItem[];
}

/** `terms` are the columns to add first, for the ORDER BY terms that are not columns yet. */
async function roundsOf(planner: Planner, items: readonly WindowItem[]): Promise<{ terms: Item[]; rounds: Round[] }> {
  const computed = unique(items.flatMap(({ value }) => value.orders.map((order) => order.value))).filter(
    ({ kind }) => kind !== 'column',
  );
  const terms = await typedItems(
    planner.database,
    computed.map((value, index) => ({
      column: derivedColumn((items[0] as Item).column, `order${index + 1}`, ''),
      value,
    })),
  );
  const plain = (value: Expression): Expression =>
    terms.find((term) => textOf(term.value) === textOf(value))?.column ?? value;
  const prepared = items.map((item) => {
    const orders = item.value.orders.map((order) => ({ ...order, value: plain(order.value) }));
    return { item, ...withoutDistinct({ ...item, value: { ...item.value, partitions: [], orders } }) };
  });
  const byOrder = groupBy(prepared, ({ window }) => textOf(windowCall('', [], { orders: window.value.orders })));
  const rounds = [...byOrder.values()].map((members) => ({
    items: members.map(({ item }) => item),
    windows: members.map(({ window }) => window),
    firstSeen: members.flatMap(({ firstSeen }) => firstSeen ?? []),
  }));
  // Those with no ORDER BY go first, while the rows are still in the order that they were read in.
  const hasOrder = ({ windows }: Round): number => Math.sign(windows[0]?.value.orders.length ?? 0);
  return { terms, rounds: rounds.toSorted((a, b) => hasOrder(a) - hasOrder(b)) };
}

/**
 * In a frame that starts with the first row, a distinct value counts where it is first seen.
 *
 *     count(DISTINCT x) OVER (ORDER BY t)  →  count(x) FILTER (seen = 1) OVER (ORDER BY t),
 *                                             where seen is row_number() OVER (PARTITION BY x ORDER BY t)
 */
function withoutDistinct(item: WindowItem): { window: WindowItem; firstSeen?: WindowItem } {
  const { column, value: window } = item;
  const {
    name,
    args: [value],
    distinct,
    filter,
    orders,
  } = window;
  const frame = frameOf(window);
  const isRunning = orders.length > 0 && isUnbounded(frame.start) && !frame.exclude;
  if (!distinct || !value || !isRunning || !/^(count|sum|avg|mean)$/.test(name)) return { window: item };
  const seen = derivedColumn(column, 'seen', 'BIGINT');
  const counted = masked(value, filter);
  // Among rows that tie, the one that counts must come before its repeats.
  const ties = frame.unit === 'ROWS' ? [ascending(seen)] : [];
  return {
    firstSeen: { column: seen, value: windowCall('row_number', [], { partitions: [counted], orders }) },
    window: {
      column,
      value: { ...window, args: [counted], distinct: false, filter: sql`(${seen} = 1)`, orders: [...orders, ...ties] },
    },
  };
}

async function withFirstSeen(planner: Planner, given: Fragment, items: readonly WindowItem[]): Promise<Fragment> {
  let rows = given;
  for (const item of items) {
    const { relation } = await shuffle(
      planner,
      await storeApart(planner, rows),
      await keysOf(planner.database, item.value.partitions),
    );
    rows = { relation: withWindows(relation, [item]), spread: 'anyhow' };
  }
  return rows;
}
