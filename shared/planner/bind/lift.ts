import type { ColumnMaker } from '../algebra/columns.ts';
import { columnsIn, isOver, isVolatile, namesOf, unnests } from '../algebra/dependence.ts';
import { constant, mapOperands, partsOf, rewrite, sql } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Item, Relation } from '../algebra/nodes.ts';
import { columnsOf, extend } from '../algebra/relation.ts';
import { textOf, unique } from '../algebra/to-sql.ts';
import { Unsupported } from '../unsupported.ts';

/** An operator that computes some parts of expressions, and the function that puts its columns in their place. */
export interface Lifted {
  readonly relation: Relation;
  readonly replace: (expression: Expression) => Expression;
}

export interface Grouping {
  readonly keys: readonly Expression[];
  /** Positions among the keys. */
  readonly sets: readonly (readonly number[])[];
}

/** A column of the relation for each value. Equal values share one. */
async function liftValues(
  input: Relation,
  values: readonly Expression[],
  maker: ColumnMaker,
): Promise<{ relation: Relation; columns: ColumnRef[] }> {
  const own = namesOf(columnsOf(input));
  const items = await maker.items(unique(values.filter((value) => value.kind !== 'column' || !own.has(value.name))));
  const columns = columnsByText(items);
  return {
    relation: extend(input, items),
    columns: values.map((value) => columns.get(textOf(value)) ?? (value as ColumnRef)),
  };
}

export async function liftAggregates(
  source: Relation,
  { keys: values, sets }: Grouping,
  expressions: readonly Expression[],
  maker: ColumnMaker,
): Promise<Lifted> {
  if (values.some(unnests)) throw new Unsupported('unnest in GROUP BY');
  const { relation: input, columns } = await liftValues(source, values, maker);
  const keyOf = new Map(values.map((value, index) => [textOf(value), columns[index] as ColumnRef]));

  const calls = unique(expressions.flatMap(partsOf).filter((part) => part.kind === 'aggregate'));
  const own = namesOf(columnsOf(source));
  if (calls.some((call) => !isOver(columnsOf(source), call) && !columnsIn(call).some(({ name }) => own.has(name)))) {
    throw new Unsupported("an aggregate of an enclosing query's columns");
  }
  // DuckDB types GROUPING only in a grouped query.
  const isGrouping = (call: Expression): boolean => call.kind === 'aggregate' && call.name === 'grouping';
  const plain = await maker.items(calls.filter((call) => !isGrouping(call)));
  const groupings = calls.filter(isGrouping).map((value) => ({ value, column: maker.make('grouping', 'BIGINT') }));
  const resultOf = columnsByText([...plain, ...groupings]);
  const onKeys = ({ column, value }: Item): Item => ({
    column,
    value:
      sets.length > 1
        ? mapOperands(value, (key) => keyOf.get(textOf(key)) ?? key)
        : sql`CAST(${constant('0')} AS BIGINT)`,
  });

  const used = unique(sets.flat().map((index) => columns[index] as ColumnRef));
  const relation: Relation = {
    kind: 'aggregate',
    input,
    keys: used,
    sets: sets.length > 1 ? sets.map((set) => unique(set.map((index) => columns[index] as ColumnRef))) : undefined,
    items: [...plain, ...groupings.map(onKeys)],
  };
  const replace = (expression: Expression): Expression =>
    keyOf.get(textOf(expression)) ??
    rewrite(expression, (part) => {
      if (part.kind === 'aggregate') return resultOf.get(textOf(part));
      // A constant that is also a key stays a constant, which some functions need.
      return part.kind === 'form' && part.op === 'constant' ? undefined : keyOf.get(textOf(part));
    });
  return { relation, replace };
}

export async function liftWindows(
  source: Relation,
  expressions: readonly Expression[],
  maker: ColumnMaker,
): Promise<Lifted> {
  const calls = unique(expressions.flatMap(partsOf).filter((part) => part.kind === 'window'));
  // Rows are hashed on the partition keys, which must then not be drawn again.
  if (calls.some(({ partitions }) => partitions.some(isVolatile))) throw new Unsupported('a random PARTITION BY');
  if (calls.some(unnests)) throw new Unsupported('unnest in a window');
  const items = await maker.items(calls);
  const columns = columnsByText(items);
  return {
    relation: items.length > 0 ? { kind: 'window', input: source, items } : source,
    replace: (expression) =>
      rewrite(expression, (part) => (part.kind === 'window' ? columns.get(textOf(part)) : undefined)),
  };
}

function columnsByText(items: readonly Item[]): Map<string, ColumnRef> {
  return new Map(items.map(({ column, value }) => [textOf(value), column]));
}
