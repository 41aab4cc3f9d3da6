import { scaleOf } from '../../sql/decimal.ts';
import { literal } from '../../sql/quote.ts';
import { columnsIn } from '../algebra/dependence.ts';
import { aggregate, allOf, call, cast, constant, form, rewrite, sql } from '../algebra/expression.ts';
import type { AggregateCall, Call, Expression } from '../algebra/nodes.ts';
import { textOf } from '../algebra/to-sql.ts';
import { isInteger, isNumber } from '../algebra/types.ts';
import { mergeMoments, momentState, statisticOf } from './moments.ts';

/** The value of all the rows, as an aggregate of a column that holds the values of some. */
type Merge = (partial: Expression) => Expression;

/** Has each mapper compute a value over its own rows, and gives the column that holds it. */
export type InMapper = (value: Expression, merge: Merge) => Expression;

/** An aggregate as an expression over aggregates of partial values. `types` are those of its arguments. */
type Rule = (call: AggregateCall, partial: InMapper, types: readonly string[]) => Expression | undefined;

const own = ({ filter }: AggregateCall, name: string, ...args: Expression[]): AggregateCall =>
  aggregate(name, args, filter);
const by =
  (name: string): Merge =>
  (partial) =>
    aggregate(name, [partial]);
const total: Merge = (count) => call('coalesce', by('sum')(count), constant('0'));
const joined: Merge = (lists) => call('flatten', by('list')(lists));
const merged = (partial: InMapper, value: Expression, merge: Merge): Expression => merge(partial(value, merge));

const mergedBy =
  (name?: string): Rule =>
  (call, partial) =>
    call.args.length === 1 ? merged(partial, call, by(name ?? call.name)) : undefined;

const count: Rule = (call, partial) => merged(partial, call, total);

const WIDEN = 'widen';

/** 128-bit integers are exchanged as text. A DECIMAL is quicker, and no sum of narrower integers can fill it. */
function partialSum(call: AggregateCall, partial: InMapper, type: string): Expression {
  const sum = own(call, 'sum', ...call.args);
  return merged(partial, isInteger(type) ? cast(sum, 'DECIMAL(38,0)') : sum, by('sum'));
}

const sum: Rule = (call, partial, [type = '']) => {
  if (!isNumber(type)) return undefined;
  const total = partialSum(call, partial, type);
  return isInteger(type) ? form(WIDEN, ['CAST(', ' AS HUGEINT)'], [total]) : total;
};

/** DuckDB takes half a microsecond to make a large DECIMAL a HUGEINT, for nothing if that is cast to a DOUBLE. */
export function withoutWidening(merge: Expression): Expression {
  return rewrite(merge, (part) => {
    const [inner] = part.kind === 'form' ? part.args : [];
    if (inner?.kind !== 'form' || inner.op !== WIDEN || textOf(part) !== textOf(cast(inner, 'DOUBLE')))
      return undefined;
    return cast(inner.args[0] as Expression, 'DOUBLE');
  });
}

/** A mean multiplies a DECIMAL sum by ten for each place. With more places than this, that could pass 38 digits. */
const MOST_SHIFTED_PLACES = 6;

const average: Rule = (call, partial, [type = '']) => {
  if (!isNumber(type)) return undefined;
  return meanOf(partialSum(call, partial, type), merged(partial, own(call, 'count', ...call.args), total), type);
};

/** The mean of values of a type, from their sum and their count. */
export function meanOf(sum: Expression, rows: Expression, type: string): Expression {
  const scale = scaleOf(type);
  // Dividing whole numbers, as DuckDB does, makes the mean of three times 0.1 exactly 0.1.
  const unit = scale > MOST_SHIFTED_PLACES ? '1' : `1${'0'.repeat(scale)}`;
  return sql`(CAST(${sum} * ${unit} AS DOUBLE) / nullif(CAST(${rows} * ${unit} AS DOUBLE), 0))`;
}

/** Partial values are merged in task order, leaving out those of tasks that had no rows for the group. */
const firstOrLast: Rule = (call, partial) => {
  const rows = partial(own(call, 'count_star'), total);
  return merged(partial, call, (value) => aggregate(call.name, [value], sql`(${rows} > 0)`));
};

const argOf =
  (extreme: 'min' | 'max'): Rule =>
  (call, partial) => {
    const [value, rank, ...rest] = call.args;
    if (!value || !rank || rest.length > 0) return undefined;
    const counts = allOf([
      ...(call.filter ? [call.filter] : []),
      ...(call.name.endsWith('_null') ? [] : [sql`(${value} IS NOT NULL)`]),
    ]);
    const best = partial(aggregate(extreme, [rank], counts), by(extreme));
    return merged(partial, call, (value) => aggregate(call.name, [value, best]));
  };

const statistic: Rule = (call, partial, types) => {
  const formula = statisticOf(call.name);
  if (!formula || !types.every(isNumber)) return undefined;
  const [y = constant('NULL'), x = y] = call.args;
  return formula(
    merged(
      partial,
      momentState((name) => own(call, name, y, x)),
      mergeMoments,
    ),
  );
};

/** `min(x, n)` and `max(x, n)` give a list of the n least or greatest. */
const extremes: Rule = (original, partial, types) => {
  const [, count] = original.args;
  if (!count) return mergedBy()(original, partial, types);
  if (columnsIn(count).length > 0) return undefined;
  const direction = original.name === 'min' ? 'ASC' : 'DESC';
  return merged(partial, original, (lists) => sql`nullif(list_sort(${joined(lists)}, '${direction}')[:${count}], [])`);
};

const QUANTILES = /^(median|quantile|quantile_cont|quantile_disc|mad)$/;

/** A quantile needs every value. In a list they travel without their rows' keys and other columns. */
const quantile: Rule = (original, partial) => {
  const [value, ...fractions] = original.args;
  if (!value) return undefined;
  const values = merged(partial, own(original, 'list', value), joined);
  return call('list_aggregate', values, constant(literal(original.name)), ...fractions);
};

const RULES: readonly (readonly [RegExp, Rule])[] = [
  [/^(count|count_star|regr_count)$/, count],
  [/^(min|max)$/, extremes],
  [/^(bool_and|bool_or|bit_and|bit_or|bit_xor|product|any_value|fsum|kahan_sum|sumkahan)$/, mergedBy()],
  [/^(count_if|countif)$/, mergedBy('sum')],
  [/^sum$/, sum],
  [/^(avg|mean)$/, average],
  [/^(first|last|arbitrary)$/, firstOrLast],
  [/^(arg_min|argmin|min_by|arg_min_null)$/, argOf('min')],
  [/^(arg_max|argmax|max_by|arg_max_null)$/, argOf('max')],
  [QUANTILES, quantile],
];

/** The aggregate as a merge of what each mapper makes of its own rows, if it has such a form. */
export function decompose(call: AggregateCall, partial: InMapper, types: readonly string[]): Expression | undefined {
  if (call.argOrders.length > 0 || (call.distinct && !ignoresRepeats(call))) return undefined;
  const rule = RULES.find(([names]) => names.test(call.name))?.[1] ?? statistic;
  return rule(call, partial, types);
}

/** Whether its partial value grows with the rows, so that only hashing on a key keeps a task's share bounded. */
export function keepsEveryValue({ name }: AggregateCall): boolean {
  return QUANTILES.test(name);
}

export function ignoresRepeats({ name, args }: Call): boolean {
  return args.length === 1 && /^(min|max|bool_and|bool_or|bit_and|bit_or)$/.test(name);
}
