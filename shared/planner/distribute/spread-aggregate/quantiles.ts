import { scaleOf } from '../../../sql/decimal.ts';
import { derivedColumn } from '../../algebra/columns.ts';
import {
  aggregate,
  anyOf,
  ascending,
  call,
  cast,
  constant,
  infix,
  listed,
  masked,
  sql,
  windowCall,
} from '../../algebra/expression.ts';
import type { ColumnRef, Expression, Item, WindowCall } from '../../algebra/nodes.ts';
import { filter, passing, project, withWindows } from '../../algebra/relation.ts';
import { textOf, unique } from '../../algebra/to-sql.ts';
import { isNumber } from '../../algebra/types.ts';
import { collect, store } from '../exchange.ts';
import { type Fragment, type Planner, settle } from '../fragment.ts';
import { joinFragments } from '../join.ts';
import { storeApart } from '../ranges.ts';
import { ALL_ROWS, UP_TO_ROW } from '../spread-window/frames.ts';
import { recipeFor, spreadWindows } from '../spread-window/spread-windows.ts';
import { type Counts, countsOf, type FrequencyRule, grouped, type ValueCall } from './values.ts';

/** One of a group's sorted values. Its index counts from 0, and is given in terms of how many values there are. */
type ValueAt = (index: (count: Expression) => Expression) => Expression;

/** A group's result, from a few of its values and the count of them all. */
type Formula = (at: ValueAt, count: Expression) => Expression;

/** Whether `quantile_cont` can be computed for results of this type. */
export function canInterpolate(type: string): boolean {
  return isNumber(type) || /^(TIME|TIMESTAMP|TIMESTAMP WITH TIME ZONE)$/.test(type);
}

/** Exact quantiles of each group, which are also what the approximate ones give here. */
export async function quantilesOf(planner: Planner, counts: Counts, calls: readonly ValueCall[]): Promise<Fragment> {
  const results: { column: ColumnRef; formula: Formula }[] = [];
  for (const each of calls) results.push({ column: each.column, formula: await formulaOf(planner, each) });
  return selected(planner, counts, results);
}

/** The median of the distances from the median. Those between times are taken in microseconds. */
export const deviation: FrequencyRule = async (planner, groups, own, argumentType) => {
  const { column } = own;
  const isNumeric = isNumber(column.type);
  const type = isNumeric ? column.type : argumentType === 'TIME' ? 'TIME' : 'TIMESTAMP';
  const counted = await countsOf(planner, groups, own, type);
  const counts = { ...counted, rows: await storeApart(planner, counted.rows) };
  const { keys, value, weight } = counts;
  const middle = derivedColumn(column, 'median', type);
  const medians = await selected(planner, counts, [{ column: middle, formula: median }]);

  const theirs = keys.map((key, index) => ({ column: derivedColumn(middle, String(index + 1), key.type), value: key }));
  const right: Fragment = {
    relation: project(medians.relation, [...theirs, ...passing([middle])]),
    spread: medians.spread === 'single' ? 'single' : 'anyhow',
  };
  const conditions = theirs.map((key) => infix('IS NOT DISTINCT FROM', key.value, key.column));
  const joined = await joinFragments(planner, { type: 'LEFT', conditions }, counts.rows, await store(planner, right));
  const distance = derivedColumn(column, 'distance', isNumeric ? type : 'BIGINT');
  const between = isNumeric ? sql`abs(${value} - ${middle})` : sql`abs(epoch_us(${value}) - epoch_us(${middle}))`;
  const relation = project(joined.relation, [
    ...passing([...keys, weight]),
    { column: distance, value: cast(between, distance.type) },
  ]);
  const asInterval: Formula = (at, count) =>
    sql`(make_timestamp(CAST(round(${median(at, count)}) AS BIGINT)) - make_timestamp(0))`;
  const distances = { ...counts, rows: { ...joined, relation }, value: distance };
  return selected(planner, distances, [{ column, formula: isNumeric ? median : asInterval }]);
};

/**
 * Sorts the counted values by range, with a running total of their weights. Only the few values
 * at the places that the formulas ask for go on to the task that finishes their group.
 */
async function selected(
  planner: Planner,
  { rows, keys, value, weight }: Counts,
  results: readonly { column: ColumnRef; formula: Formula }[],
): Promise<Fragment> {
  const owner = (results[0] as (typeof results)[number]).column;
  const [upTo, count] = [derivedColumn(owner, 'up_to', 'BIGINT'), derivedColumn(owner, 'of', 'BIGINT')];
  const over = { partitions: keys, orders: [ascending(value)] };
  const windows: Item<WindowCall>[] = [
    { column: upTo, value: windowCall('sum', [weight], { ...over, frame: UP_TO_ROW }) },
    { column: count, value: windowCall('sum', [weight], { ...over, frame: ALL_ROWS }) },
  ];
  const stored = settle(planner, rows.spread === 'single' ? rows : await store(planner, rows));
  const recipe = stored.spread === 'single' ? undefined : await recipeFor(planner, windows);
  const narrowed = windows.map(({ column, value: sum }) => ({ column, value: cast(sum, 'BIGINT') }));
  const whole = async (): Promise<Fragment> => {
    const { relation, spread } = await collect(planner, stored, 'a quantile of values that cannot be cut into ranges');
    return { relation: withWindows(relation, narrowed), spread };
  };
  const ranked = (recipe && (await spreadWindows(planner, stored, recipe))) ?? (await whole());

  const tests: Expression[] = [];
  const at: ValueAt = (index) => {
    const holds = sql`(${index(count)} BETWEEN ${upTo} - ${weight} AND ${upTo} - 1)`;
    tests.push(holds);
    return aggregate('any_value', [value], holds);
  };
  const items = results.map(({ column, formula }) => ({ column, value: formula(at, aggregate('max', [count])) }));
  const typed = items.map(({ column, value: result }) => ({ column, value: cast(result, column.type) }));
  return grouped(planner, { ...ranked, relation: filter(ranked.relation, [anyOf(unique(tests))]) }, keys, typed);
}

/** DuckDB's own median of the one or two middle values, so that every type is treated as it treats it. */
const median: Formula = (at, count) => {
  const [low, high] = [at((n) => sql`((${n} - 1) // 2)`), at((n) => sql`(${n} // 2)`)];
  return sql`list_aggregate(CASE WHEN ${count} % 2 = 1 THEN [${low}] ELSE [${low}, ${high}] END, 'median')`;
};

async function formulaOf(
  { database }: Planner,
  { column, value: { name }, options, within }: ValueCall,
): Promise<Formula> {
  const [given = constant('0.5')] = options;
  if (name === 'median') return median;
  const [kind] = await database.describe(`SELECT ${textOf(given)}`);
  const isList = Boolean(kind?.type.endsWith(']'));
  const rows = await database.rows<{ text: string; isNegative: boolean }>(
    `SELECT abs(q)::VARCHAR AS text, q ${within?.descending ? '>' : '<'} 0 AS "isNegative" FROM (SELECT ${isList ? 'unnest' : ''}(${textOf(kind?.type.startsWith('DECIMAL') ? given : cast(given, isList ? 'DOUBLE[]' : 'DOUBLE'))}) AS q)`,
  );
  // A negative fraction counts from the top.
  const fromTop = rows.some(({ isNegative }) => isNegative);
  const type = isList ? column.type.slice(0, -2) : column.type;
  return (ascendingAt, count) => {
    const at: ValueAt = (index) => ascendingAt((n) => (fromTop ? sql`(${n} - 1 - ${index(n)})` : index(n)));
    const each = rows.map(({ text }) => {
      const double = cast(constant(`'${text}'`), 'DOUBLE');
      // As in DuckDB, a DECIMAL fraction is not rounded to a DOUBLE first.
      const fraction = kind?.type.startsWith('DECIMAL') ? constant(text) : double;
      if (name !== 'quantile_cont')
        return at((n) => sql`(greatest(1, ${n} - CAST(floor(${n} - ${n} * ${fraction}) AS BIGINT)) - 1)`);
      const place = (n: Expression): Expression => sql`((${n} - 1) * ${double})`;
      const [low, high] = ['floor', 'ceil'].map((round) =>
        cast(
          at((n) => call(round, place(n))),
          type,
        ),
      ) as [Expression, Expression];
      const share = sql`(${place(count)} - floor(${place(count)}))`;
      return sql`CASE WHEN ${share} = 0 THEN ${low} ELSE ${cast(interpolated(low, high, share, type), type)} END`;
    });
    return isList ? masked(listed('list', '[', each, ', ', ']'), sql`(${count} > 0)`) : (each[0] as Expression);
  };
}

/** The value that lies a share of the way from one to the other, rounded as DuckDB rounds it for that type. */
function interpolated(low: Expression, high: Expression, share: Expression, type: string): Expression {
  const weighted = (from: Expression, to: Expression): Expression =>
    sql`(${cast(from, 'DOUBLE')} * (1 - ${share}) + ${cast(to, 'DOUBLE')} * ${share})`;
  const step = (from: Expression, to: Expression): Expression => sql`(CAST(${to} - ${from} AS DOUBLE) * ${share})`;
  if (type === 'DOUBLE') return weighted(low, high);
  if (type === 'FLOAT') return sql`(${low} + CAST(${step(low, high)} AS FLOAT))`;
  if (!isNumber(type))
    return sql`make_timestamp(CAST(round(${weighted(call('epoch_us', low), call('epoch_us', high))}) AS BIGINT))`;

  // A DECIMAL is interpolated as a count of its smallest units.
  const unitsOf = (value: Expression): Expression => sql`CAST(replace(CAST(${value} AS VARCHAR), '.', '') AS HUGEINT)`;
  const [from, to, scale] = [unitsOf(low), unitsOf(high), scaleOf(type)];
  const isWide = Number(/\d+/.exec(type)?.[0]) > 18;
  const units = isWide
    ? cast(call('trunc', weighted(from, to)), 'HUGEINT')
    : sql`${from} + CAST(trunc(${step(from, to)}) AS HUGEINT)`;
  return sql`(CAST(${units} AS DECIMAL(38, 0)) * CAST('1e-${scale}' AS DECIMAL(38, ${scale})))`;
}
