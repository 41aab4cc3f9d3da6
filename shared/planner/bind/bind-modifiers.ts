import { columnsIn, namesOf } from '../algebra/dependence.ts';
import { ascending, constant, contains, infix, windowCall } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Item, Order, Relation } from '../algebra/nodes.ts';
import { columnsOf, distinct, filter, passing, project } from '../algebra/relation.ts';
import { sameText, textOf } from '../algebra/to-sql.ts';
import { sameName } from '../names.ts';
import type { ExpressionNode, QueryNode } from '../syntax/tree.ts';
import { ordersOf } from '../syntax/walk.ts';
import { Unsupported } from '../unsupported.ts';
import { type Clause, ordered } from './bind-call.ts';
import { bindExpression, collated } from './bind-expression.ts';
import type { BoundQuery, Scope } from './scope.ts';

/** One column of a query's result. */
export interface Output {
  readonly name: string;
  readonly value: Expression;
  /** False when the name is only the expression's text. */
  readonly named: boolean;
}

/** DISTINCT, ORDER BY and LIMIT. */
export interface Modifiers {
  /** Empty for a plain DISTINCT. */
  readonly distinctOn?: readonly Expression[];
  readonly orders: readonly (Order & { readonly collation?: string })[];
  readonly limit?: number;
  readonly offset?: number;
  /** Everything that they compare rows by. */
  readonly values: readonly Expression[];
}

export function outputAt(outputs: readonly Output[], node: ExpressionNode): Output | undefined {
  return node.class === 'CONSTANT' && node.value.type.id === 'INTEGER'
    ? outputs[Number(node.value.value) - 1]
    : undefined;
}

export function outputNamed(outputs: readonly Output[], name: string): Output | undefined {
  const matches = outputs.filter((output) => output.named && sameName(output.name, name));
  if (new Set(matches.map(({ value }) => textOf(value))).size > 1) throw new Unsupported(`two columns named ${name}`);
  return matches[0];
}

export async function bindModifiers(node: QueryNode, outputs: readonly Output[], clause: Clause): Promise<Modifiers> {
  // Here a bare name means an alias first.
  const term = async (expression: ExpressionNode): Promise<Expression> => {
    const [name, ...rest] = expression.class === 'COLUMN_REF' ? expression.column_names : [];
    const named = name !== undefined && rest.length === 0 ? outputNamed(outputs, name) : undefined;
    const numbered = expression.class === 'POSITIONAL_REFERENCE' ? outputs[expression.index - 1] : undefined;
    return (named ?? numbered ?? outputAt(outputs, expression))?.value ?? bindExpression(expression, clause);
  };
  const orders: Modifiers['orders'][number][] = [];
  for (const { expression, ...direction } of ordersOf(node)) {
    if (expression.class === 'STAR' && expression.columns && !expression.expr && expression.exclude_list.length === 0) {
      orders.push(...outputs.map(({ value }) => ordered(value, direction)));
    } else if (expression.class === 'COLLATE') {
      orders.push({ ...ordered(await term(expression.child), direction), collation: expression.collation });
    } else orders.push(ordered(await term(expression), direction));
  }

  let modifiers: Omit<Modifiers, 'values'> = { orders };
  for (const modifier of node.modifiers) {
    if (modifier.type === 'LIMIT_PERCENT_MODIFIER') throw new Unsupported('a LIMIT that is a percentage');
    if (modifier.type === 'LIMIT_MODIFIER') {
      modifiers = {
        ...modifiers,
        limit: await count(modifier.limit, clause),
        offset: await count(modifier.offset, clause),
      };
    }
    if (modifier.type === 'DISTINCT_MODIFIER') {
      const distinctOn: Expression[] = [];
      for (const target of modifier.distinct_on_targets) distinctOn.push(await term(target));
      modifiers = { ...modifiers, distinctOn };
    }
  }
  return { ...modifiers, values: [...orders.map(({ value }) => value), ...(modifiers.distinctOn ?? [])] };
}

/** Computes the outputs over the input, then applies the modifiers. `replace` fits an expression to the input. */
export async function finish(
  input: Relation,
  outputs: readonly Output[],
  { distinctOn, limit, offset, values, ...modifiers }: Modifiers,
  replace: (expression: Expression) => Expression,
  { columns: maker }: Scope,
  totalOrder: boolean,
): Promise<BoundQuery> {
  const all = outputs.map(({ value }) => value);
  // Two calls of random() have the same text but not the same value, so identity is tried before text.
  const positionOf = (value: Expression): number =>
    all.includes(value) ? all.indexOf(value) : all.findIndex((other) => sameText(other, value));
  for (const value of values) if (positionOf(value) < 0) all.push(value);

  // A column that is selected as it stands keeps its name, the first time.
  const unused = namesOf(columnsOf(input));
  const fitted = all.map(replace);
  const isNew = fitted.map((value) => value.kind !== 'column' || !unused.delete(value.name));
  const hints = all.map((_, index) => (outputs[index]?.named ? outputs[index].name : undefined));
  const made = await maker.items(
    fitted.filter((_, i) => isNew[i]),
    hints.filter((_, i) => isNew[i]),
  );
  const items = fitted.map((value, index) => (isNew[index] ? made.shift() : { column: value, value }) as Item);
  const columns = items.map(({ column }) => column);
  const selected = columns.slice(0, outputs.length);
  for (const [index, column] of selected.entries()) if (hints[index]) maker.alias(column, hints[index]);
  const columnOf = (value: Expression): ColumnRef => columns[positionOf(value)] as ColumnRef;

  const orders = modifiers.orders.map(({ collation, ...order }) => {
    const column = columnOf(order.value);
    return { ...order, value: collation ? collated(column, collation) : column };
  });
  const sorted = new Set(orders.map(({ value }) => textOf(value)));
  if (totalOrder) orders.push(...selected.filter((column) => !sorted.has(textOf(column))).map(ascending));

  let relation = project(input, items);
  if (distinctOn?.length === 0 && columns.length === selected.length) relation = distinct(relation);
  else if (distinctOn) {
    const partitions = distinctOn.length > 0 ? distinctOn.map(columnOf) : selected;
    relation = firstOfEach(relation, partitions, orders, maker.make('row_number', 'BIGINT'));
  }
  if (orders.length > 0 || limit !== undefined || offset)
    relation = { kind: 'sort', input: relation, orders, limit, offset };
  return { relation: project(relation, passing(selected)), names: outputs.map(({ name }) => name) };
}

function firstOfEach(
  input: Relation,
  partitions: readonly ColumnRef[],
  orders: readonly Order[],
  column: ColumnRef,
): Relation {
  const items = [{ column, value: windowCall('row_number', [], { partitions, orders }) }];
  return filter({ kind: 'window', input, items }, [infix('=', column, constant('1'))]);
}

async function count(node: ExpressionNode | null, clause: Clause): Promise<number | undefined> {
  if (!node) return undefined;
  const value = await bindExpression(node, clause);
  if (contains(value, 'subquery') || columnsIn(value).length > 0) throw new Unsupported('a LIMIT that is a subquery');
  const [row] = await clause.columns.database.rows<{ n: bigint | null }>(
    `SELECT CAST(${textOf(value)} AS BIGINT) AS n`,
  );
  return typeof row?.n === 'bigint' ? Math.min(Number(row.n), 2 ** 50) : undefined;
}
