import { scaleOf } from '../../sql/decimal.ts';
import { literal } from '../../sql/quote.ts';
import { aggregate, allOf, call, cast, constant, sql } from '../algebra/expression.ts';
import type { AggregateCall, Expression } from '../algebra/nodes.ts';
import { isInteger, isNumber } from '../algebra/types.ts';

/** Has each mapper compute a value over its own rows, and gives the column that holds it. */
type InMapper = (value: Expression) => Expression;

/** An aggregate as an expression over aggregates of partial values. `types` are those of its arguments. */
type Rule = (call: AggregateCall, partial: InMapper, types: readonly string[]) => Expression | undefined;

const own = ({ filter }: AggregateCall, name: string, ...args: Expression[]): AggregateCall =>
  aggregate(name, args, filter);
const merged = (name: string, value: Expression): Expression => aggregate(name, [value]);
const total = (count: Expression): Expression => call('coalesce', merged('sum', count), constant('0'));

const mergedBy =
  (name?: string): Rule =>
  (call, partial) =>
    call.args.length === 1 ? merged(name ?? call.name, partial(call)) : undefined;

const count: Rule = (call, partial) => total(partial(call));

/** 128-bit integers are exchanged as text, so a sum that cannot need them is narrowed. */
function partialSum(call: AggregateCall, partial: InMapper, type: string): Expression {
  const sum = own(call, 'sum', ...call.args);
  return merged('sum', partial(isInteger(type) && type !== 'BIGINT' ? cast(sum, 'BIGINT') : sum));
}

const sum: Rule = (call, partial, [type = '']) => (isNumber(type) ? partialSum(call, partial, type) : undefined);

/** A shifted sum keeps its scale, so with more places than this it could outgrow a DECIMAL's 38 digits. */
const MOST_SHIFTED_PLACES = 6;

const average: Rule = (call, partial, [type = '']) => {
  if (!isNumber(type)) return undefined;
  const [sum, rows] = [partialSum(call, partial, type), merged('sum', partial(own(call, 'count', ...call.args)))];
  const scale = scaleOf(type);
  // Dividing whole numbers, as DuckDB does, makes the mean of three times 0.1 exactly 0.1.
  const unit = scale > MOST_SHIFTED_PLACES ? '1' : `1${'0'.repeat(scale)}`;
  return sql`(CAST(${sum} * ${unit} AS DOUBLE) / nullif(CAST(${rows} * ${unit} AS DOUBLE), 0))`;
};

/** Tasks are merged in order, and one with no rows for the group has no say. */
const firstOrLast: Rule = (call, partial) =>
  aggregate(call.name, [partial(call)], sql`(${partial(own(call, 'count_star'))} > 0)`);

const argOf =
  (extreme: 'min' | 'max'): Rule =>
  (call, partial) => {
    const [value, rank, ...rest] = call.args;
    if (!value || !rank || rest.length > 0) return undefined;
    const counts = allOf([
      ...(call.filter ? [call.filter] : []),
      ...(call.name.endsWith('_null') ? [] : [sql`(${value} IS NOT NULL)`]),
    ]);
    return aggregate(call.name, [partial(call), partial(aggregate(extreme, [rank], counts))]);
  };

/** The rows in which both are known, their means, and the sums of the products of their deviations. */
interface Moment {
  readonly n: Expression;
  readonly y: Expression;
  readonly x: Expression;
  readonly yy: Expression;
  readonly xx: Expression;
  readonly xy: Expression;
}

/** Chan's pairwise update. Sums of squares would lose every digit of a small spread around a large mean. */
function moments(call: AggregateCall, partial: InMapper): Moment {
  const [y = constant('NULL'), x = y] = call.args;
  const of = (name: string): Expression => own(call, name, y, x);
  const n = cast(of('regr_count'), 'DOUBLE');
  const fields = sql`{n: ${n}, y: ${of('regr_avgy')}, x: ${of('regr_avgx')}, yy: ${of('regr_syy')}, xx: ${of('regr_sxx')}, xy: ${of('regr_sxy')}}`;
  const state = partial(fields);
  const mean = (v: string): string => `${v}: a.${v} + (b.${v} - a.${v}) * b.n / (a.n + b.n)`;
  const product = (u: string, v: string): string =>
    `${u}${v}: a.${u}${v} + b.${u}${v} + (b.${u} - a.${u}) * (b.${v} - a.${v}) * a.n * b.n / (a.n + b.n)`;
  const update = ['n: a.n + b.n', mean('y'), mean('x'), product('y', 'y'), product('x', 'x'), product('x', 'y')];
  const states = aggregate('list', [state], sql`((${state}).n > 0)`);
  const whole = sql`list_reduce(${states}, lambda "a'", "b'": {${update.join(', ').replace(/\b([ab])\./g, `"$1'".`)}})`;
  const field = (name: string): Expression => sql`(${whole}).${name}`;
  return { n: field('n'), y: field('y'), x: field('x'), yy: field('yy'), xx: field('xx'), xy: field('xy') };
}

const statistic =
  (formula: (moment: Moment) => Expression): Rule =>
  (call, partial, types) =>
    types.every(isNumber) ? formula(moments(call, partial)) : undefined;

const sample = (product: Expression, n: Expression): Expression => sql`(${product} / nullif(${n} - 1, 0))`;

const QUANTILES = /^(median|quantile|quantile_cont|quantile_disc|mad)$/;

/** A quantile needs every value. In a list they travel without their rows' keys and other columns. */
const quantile: Rule = (original, partial) => {
  const [value, ...fractions] = original.args;
  if (!value) return undefined;
  const values = sql`flatten(${merged('list', partial(own(original, 'list', value)))})`;
  return call('list_aggregate', values, constant(literal(original.name)), ...fractions);
};

const RULES: readonly (readonly [RegExp, Rule])[] = [
  [/^(count|count_star|regr_count)$/, count],
  [/^(min|max|bool_and|bool_or|bit_and|bit_or|bit_xor|product|any_value|fsum|kahan_sum|sumkahan)$/, mergedBy()],
  [/^(count_if|countif)$/, mergedBy('sum')],
  [/^sum$/, sum],
  [/^(avg|mean)$/, average],
  [/^(first|last|arbitrary)$/, firstOrLast],
  [/^(arg_min|argmin|min_by|arg_min_null)$/, argOf('min')],
  [/^(arg_max|argmax|max_by|arg_max_null)$/, argOf('max')],
  [QUANTILES, quantile],
  [/^(var_samp|variance)$/, statistic(({ n, yy }) => sample(yy, n))],
  [/^(stddev_samp|stddev)$/, statistic(({ n, yy }) => call('sqrt', sample(yy, n)))],
  [/^var_pop$/, statistic(({ n, yy }) => sql`(${yy} / ${n})`)],
  [/^stddev_pop$/, statistic(({ n, yy }) => sql`sqrt(${yy} / ${n})`)],
  [/^sem$/, statistic(({ n, yy }) => sql`(sqrt(${yy}) / ${n})`)],
  [/^covar_samp$/, statistic(({ n, xy }) => sample(xy, n))],
  [/^covar_pop$/, statistic(({ n, xy }) => sql`(${xy} / ${n})`)],
  [/^corr$/, statistic(({ xy, xx, yy }) => sql`(${xy} / sqrt(${xx}) / sqrt(${yy}))`)],
  [/^regr_slope$/, statistic(({ xy, xx }) => sql`(${xy} / ${xx})`)],
  [/^regr_intercept$/, statistic(({ x, y, xy, xx }) => sql`(${y} - ${x} * ${xy} / nullif(${xx}, 0))`)],
  [
    /^regr_r2$/,
    statistic(
      ({ xy, xx, yy }) =>
        sql`CASE WHEN ${xx} = 0 THEN NULL WHEN ${yy} = 0 THEN 1 ELSE ${xy} / ${xx} * ${xy} / ${yy} END`,
    ),
  ],
  [/^regr_avgx$/, statistic(({ x }) => x)],
  [/^regr_avgy$/, statistic(({ y }) => y)],
  [/^regr_sxx$/, statistic(({ xx }) => xx)],
  [/^regr_syy$/, statistic(({ yy }) => yy)],
  [/^regr_sxy$/, statistic(({ xy }) => xy)],
];

/** The aggregate as a merge of what each mapper makes of its own rows, if it has such a form. */
export function decompose(call: AggregateCall, partial: InMapper, types: readonly string[]): Expression | undefined {
  if (call.argOrders.length > 0 || (call.distinct && !ignoresRepeats(call))) return undefined;
  return RULES.find(([names]) => names.test(call.name))?.[1](call, partial, types);
}

/** Whether its partial value grows with the rows, so that only hashing on a key keeps a task's share bounded. */
export function keepsEveryValue({ name }: AggregateCall): boolean {
  return QUANTILES.test(name);
}

export function ignoresRepeats({ name }: AggregateCall): boolean {
  return /^(min|max|bool_and|bool_or|bit_and|bit_or)$/.test(name);
}
