import { groupBy } from '../../../base/collections.ts';
import { together } from '../../../tasks/together.ts';
import { derivedColumn } from '../../algebra/columns.ts';
import { columnsIn, dependsOnChance, isCollated, isVolatile } from '../../algebra/dependence.ts';
import { aggregate, call, constant, masked } from '../../algebra/expression.ts';
import type { Aggregate, ColumnRef, Item } from '../../algebra/nodes.ts';
import { columnsOf, nodesOf, passing, project, unionByName } from '../../algebra/relation.ts';
import { textOf } from '../../algebra/to-sql.ts';
import { typesOf } from '../../algebra/types.ts';
import { hasDistinctSets } from '../combine.ts';
import { inOneTaskIfSmall } from '../exchange.ts';
import { type Fragment, over, type Planner } from '../fragment.ts';
import { hasSortKey, storeApart } from '../ranges.ts';
import { distinctEstimate, entropy, histogram, mode, topValues } from './frequencies.ts';
import { canInterpolate, deviation, quantilesOf } from './quantiles.ts';
import { countsOf, type FrequencyRule, type Groups, grouped, groupKeys, type ValueCall } from './values.ts';

const QUANTILES = /^(median|quantile|quantile_cont|quantile_disc|approx_quantile|reservoir_quantile)$/;

const RULES: Readonly<Record<string, FrequencyRule>> = {
  mode,
  entropy,
  histogram,
  histogram_exact: histogram,
  approx_top_k: topValues,
  approx_count_distinct: distinctEstimate,
  mad: deviation,
};

/** These give 0 for a group that has no values. The others give NULL. */
const COUNTS_NOTHING_AS_ZERO = /^(entropy|approx_count_distinct)$/;

/**
 * Spreads aggregates that need every value of a group, where one group is all the rows: there is no GROUP BY, or
 * the grouping sets have no key in common. Each is computed from the counts of its values, which can be spread
 * by value, and the results for each group are then put side by side. Gives nothing if the node has no such aggregate.
 */
export async function spreadAggregate(
  planner: Planner,
  node: Aggregate,
  given: Fragment,
): Promise<Fragment | undefined> {
  const candidates = hasDistinctSets(node) ? node.items.flatMap(asValueCall) : [];
  const types = await typesOf(
    planner.database,
    candidates.map(({ argument }) => argument),
  );
  const calls = candidates.map((each, index) => ({ ...each, type: types[index] ?? '' })).filter(isSpreadable);
  const [owner] = calls;
  if (!owner) return undefined;
  const input = await inOneTaskIfSmall(planner, given);
  if (input.spread === 'single') return over(node, input);

  const others = node.items.filter(({ column }) => !calls.some((each) => each.column === column));
  // Quantiles of one argument share one sort.
  const families = groupBy(calls, ({ column, value, argument }) =>
    QUANTILES.test(value.name) ? `${value.distinct} ${textOf(argument)}` : column,
  );
  const isCheap = nodesOf(input.relation).every(({ kind }) => ['read', 'project', 'filter'].includes(kind));
  const readsOnce = families.size === 1 && others.length === 0 && !node.sets;
  const rows = readsOnce || (isCheap && !dependsOnChance(input.relation)) ? input : await storeApart(planner, input);
  const setId = node.sets && node.keys.length > 0 ? derivedColumn(owner.column, 'grouping', 'BIGINT') : undefined;
  const groups: Groups = { rows, keys: node.keys, sets: node.sets, setId };

  const spread = async (family: typeof calls): Promise<Fragment> => {
    const [first = owner] = family;
    const rule = RULES[first.value.name];
    if (rule) return rule(planner, groups, first, first.type);
    return quantilesOf(planner, await countsOf(planner, groups, first, first.type), family);
  };
  // The other aggregates also give a row to each group that has no values.
  const rest = {
    ...node,
    items: [...others, ...(setId ? [{ column: setId, value: aggregate('grouping', node.keys) }] : [])],
  };
  const results = await together([
    ...(rest.items.length > 0 ? [planner.aggregate(rest, rows)] : []),
    ...[...families.values()].map(spread),
  ]);
  const { relation, spread: how } = await sideBySide(planner, results, groupKeys(groups), node.items);
  const items = columnsOf(node).map((column) => {
    const name = calls.find((each) => each.column === column)?.value.name ?? '';
    return { column, value: COUNTS_NOTHING_AS_ZERO.test(name) ? call('coalesce', column, constant('0')) : column };
  });
  return { relation: project(relation, items), spread: how };
}

function asValueCall({ column, value }: Item): ValueCall[] {
  if (value.kind !== 'aggregate' || !(QUANTILES.test(value.name) || Object.hasOwn(RULES, value.name))) return [];
  const [order, ...moreOrders] = value.argOrders;
  // WITHIN GROUP gives the first argument as an ORDER BY.
  const isWithin =
    order &&
    moreOrders.length === 0 &&
    value.args.length === (value.name === 'mode' ? 0 : 1) &&
    /^(mode|quantile_\w+)$/.test(value.name);
  const [argument, ...options] = isWithin ? [order.value, ...value.args] : value.args;
  if (!argument || (order && !isWithin) || columnsIn(...options).length > 0 || isVolatile(value) || isCollated(value))
    return [];
  return [
    {
      column,
      value,
      argument: masked(argument, value.filter),
      options,
      within: isWithin ? { descending: order.descending } : undefined,
    },
  ];
}

function isSpreadable({ column, value: { name, distinct }, options, type }: ValueCall & { type: string }): boolean {
  if (type === '"NULL"') return false;
  if (name === 'quantile_cont') return canInterpolate(column.type.replace('[]', ''));
  if (QUANTILES.test(name) || name === 'mad') return hasSortKey({ ...column, type });
  if (name === 'approx_count_distinct') return true;
  // GROUP BY takes 30 days and a month for one value, and these aggregates do not.
  return !type.includes('INTERVAL') && !(distinct && (name === 'mode' || options.length > 0));
}

/** One row for each group, from results that each have some of the items. */
async function sideBySide(
  planner: Planner,
  results: readonly Fragment[],
  keys: readonly ColumnRef[],
  items: readonly Item[],
): Promise<Fragment> {
  if (results.length === 1) return results[0] as Fragment;
  const union = unionByName(results.map(({ relation }) => relation));
  const allSingle = results.every(({ spread }) => spread === 'single');
  const rows: Fragment = { relation: { ...union, branching: !allSingle }, spread: allSingle ? 'single' : 'anyhow' };
  const picks = items.map(({ column }) => ({
    column: derivedColumn(column, 'any', column.type),
    value: aggregate('any_value', [column]),
  }));
  const { relation, spread } = await grouped(planner, rows, keys, picks);
  const named = items.map(({ column }, index) => ({ column, value: picks[index]?.column as ColumnRef }));
  return { relation: project(relation, [...passing(keys), ...named]), spread: spread === 'single' ? spread : 'anyhow' };
}
