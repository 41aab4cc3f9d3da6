import { identifier } from '../../sql/quote.ts';
import { form, infix, listed, sql } from '../algebra/expression.ts';
import type { Bound, Call, Expression, Frame, Order } from '../algebra/nodes.ts';
import { sameName } from '../names.ts';
import { AGGREGATES, TAKES_LAMBDA } from '../syntax/functions.ts';
import { columnNode } from '../syntax/parse.ts';
import type { ExpressionNode, FunctionNode, LambdaNode, OrderNode, WindowNode } from '../syntax/tree.ts';
import { Unsupported } from '../unsupported.ts';
import { type Field, type Resolver, type Scope, within, withMembers } from './scope.ts';

/** The scope of one clause of a SELECT. */
export interface Clause extends Scope {
  /** What `#1` counts. */
  readonly fields?: readonly Field[];
  /** Set where names mean something else inside an aggregate. */
  readonly resolveInAggregate?: Resolver;
}

export type Bind = (node: ExpressionNode, clause: Clause) => Promise<Expression>;

/** These name a field after the column that they are given, and the planner renames columns. */
const NAMES_FIELDS = new Set(['struct_pack', 'struct_insert', 'struct_update', 'union_value']);
/** Unquoted, these have a syntax of their own. */
const KEYWORDS = new Set(['position', 'substring', 'trim']);

/** In order, so that the columns of subqueries get the same names every time. */
export async function bindAll(nodes: readonly ExpressionNode[], clause: Clause, bind: Bind): Promise<Expression[]> {
  const bound: Expression[] = [];
  for (const node of nodes) bound.push(await bind(node, clause));
  return bound;
}

export function ordered(value: Expression, { type, null_order }: Omit<OrderNode, 'expression'>): Order {
  return { value, descending: type === 'DESCENDING', nullsFirst: null_order === 'NULLS FIRST' };
}

export async function bindFunction(node: FunctionNode, clause: Clause, bind: Bind): Promise<Expression> {
  const name = node.function_name.toLowerCase();
  if (name === 'alias' || node.export_state) throw new Unsupported(node.export_state ? 'EXPORT_STATE' : 'alias()');
  const children = [...receiverOf(node), ...node.children];
  if (AGGREGATES.has(name)) {
    if (children.some((child) => child.alias)) throw new Unsupported(`named arguments of ${name}`);
    const inside = { ...clause, resolve: clause.resolveInAggregate ?? clause.resolve };
    return {
      kind: 'aggregate',
      ...(await bindParts(node, children, node.filter, node.order_bys.orders, inside, bind)),
    };
  }
  if (node.distinct || node.filter || node.order_bys.orders.length > 0) throw new Unsupported(`this use of ${name}`);

  const args: Expression[] = [];
  for (const child of children) {
    const isLambda = child.class === 'LAMBDA' && TAKES_LAMBDA.has(name) && args.length > 0;
    const value = await (isLambda ? bindLambda(child, clause, bind) : bind(child, clause));
    const implied =
      child.class === 'COLUMN_REF' && NAMES_FIELDS.has(name) && (args.length > 0 || !/insert|update/.test(name));
    const label = child.alias || (implied && child.column_names.at(-1));
    args.push(label ? sql`${identifier(label)} := ${value}` : value);
  }
  if (!node.is_operator) {
    return listed(name, `${/^\w+$/.test(name) && !KEYWORDS.has(name) ? name : identifier(name)}(`, args, ', ', ')');
  }
  if (args.length === 2) return infix(name, ...args);
  return form(name, name.endsWith('__postfix') ? ['(', `${name.replace('__postfix', '')})`] : [`(${name} `, ')'], args);
}

export async function bindWindow(node: WindowNode, clause: Clause, bind: Bind): Promise<Expression> {
  const children = [...node.children, node.offset_expr ?? [], node.default_expr ?? []].flat();
  return {
    kind: 'window',
    ...(await bindParts(node, children, node.filter_expr, node.arg_orders, clause, bind)),
    ignoreNulls: node.ignore_nulls,
    partitions: await bindAll(node.partitions, clause, bind),
    orders: await bindOrders(node.orders, clause, bind),
    frame: await bindFrame(node, clause, bind),
  };
}

/** `name.lower()` is parsed as a function in the schema `name`. */
function receiverOf({ catalog, schema }: FunctionNode): ExpressionNode[] {
  if (['', 'main', 'pg_catalog'].includes(schema.toLowerCase())) return [];
  return [columnNode(...[catalog, schema].filter(Boolean))];
}

async function bindParts(
  { function_name, distinct }: FunctionNode | WindowNode,
  children: readonly ExpressionNode[],
  filter: ExpressionNode | null,
  orders: readonly OrderNode[],
  clause: Clause,
  bind: Bind,
): Promise<Call> {
  return {
    name: function_name.toLowerCase(),
    distinct,
    args: await bindAll(children, clause, bind),
    filter: filter ? await bind(filter, clause) : undefined,
    argOrders: await bindOrders(orders, clause, bind),
  };
}

async function bindOrders(nodes: readonly OrderNode[], clause: Clause, bind: Bind): Promise<Order[]> {
  const orders: Order[] = [];
  for (const node of nodes) orders.push(ordered(await bind(node.expression, clause), node));
  return orders;
}

async function bindFrame(node: WindowNode, clause: Clause, bind: Bind): Promise<Frame | undefined> {
  const { start, end, exclude_clause: exclude } = node;
  if (start === 'UNBOUNDED_PRECEDING' && end === 'CURRENT_ROW_RANGE' && exclude === 'NO_OTHER') return undefined;
  const bound = async (kind: string, offset: ExpressionNode | null): Promise<Bound> => ({
    side: (/PRECEDING|FOLLOWING/.exec(kind)?.[0] ?? 'CURRENT ROW') as Bound['side'],
    offset: offset ? await bind(offset, clause) : undefined,
  });
  return {
    // The tree gives no unit for a frame that is unbounded at both ends, where all three mean the same.
    unit: (/ROWS|RANGE|GROUPS/.exec(start + end)?.[0] ?? 'RANGE') as Frame['unit'],
    start: await bound(start, node.start_expr),
    end: await bound(end, node.end_expr),
    exclude: exclude === 'NO_OTHER' ? undefined : (exclude.replace('_', ' ') as Frame['exclude']),
  };
}

async function bindLambda({ lhs, expr }: LambdaNode, clause: Clause, bind: Bind): Promise<Expression> {
  const names = (lhs.class === 'FUNCTION' ? lhs.children : [lhs]).map((parameter) => {
    if (parameter.class !== 'COLUMN_REF') throw new Unsupported('this lambda');
    return parameter.column_names.join('.').toLowerCase();
  });
  // Parameters are renamed to end in an apostrophe, which no column does, so that they shadow no column.
  const variable = (name: string): string => identifier(`${name}'`);
  const resolve: Resolver = ([first, ...members]) => {
    const name = names.find((candidate) => sameName(candidate, first));
    return name === undefined ? undefined : withMembers(form('variable', [variable(name)]), members);
  };
  const body = await bind(expr, { ...clause, ...within(clause, resolve) });
  return sql`lambda ${names.map(variable).join(', ')}: ${body}`;
}
