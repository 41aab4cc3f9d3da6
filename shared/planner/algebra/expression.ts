import type { AggregateCall, Bound, Call, Expression, Form, Order, WindowCall } from './nodes.ts';

export function form(op: string, text: readonly string[], args: readonly Expression[] = []): Form {
  return { kind: 'form', op, text, args };
}

export function constant(text: string): Form {
  return form('constant', [text]);
}

/** Builds an expression from a template. Strings and numbers in it are SQL text. */
export function sql(pieces: TemplateStringsArray, ...values: readonly (Expression | string | number)[]): Form {
  const text = [pieces[0] ?? ''];
  const args: Expression[] = [];
  for (const [index, value] of values.entries()) {
    if (typeof value === 'object') args.push(value);
    text.push(`${typeof value === 'object' ? '' : `${text.pop()}${value}`}${pieces[index + 1]}`);
  }
  return form('sql', text, args);
}

export function listed(op: string, open: string, args: readonly Expression[], between: string, close: string): Form {
  return form(op, args.length > 0 ? [open, ...args.slice(1).map(() => between), close] : [open + close], args);
}

export function call(name: string, ...args: readonly Expression[]): Form {
  return listed(name, `${name}(`, args, ', ', ')');
}

export function infix(op: string, ...args: readonly Expression[]): Form {
  return listed(op, '(', args, ` ${op} `, ')');
}

export function cast(value: Expression, type: string): Expression {
  return value.kind === 'column' && value.type === type ? value : form('CAST', ['CAST(', ` AS ${type})`], [value]);
}

export function aggregate(name: string, args: readonly Expression[], filter?: Expression): AggregateCall {
  return { kind: 'aggregate', name, args, filter, distinct: false, argOrders: [] };
}

export function windowCall(
  name: string,
  args: readonly Expression[] = [],
  over: Partial<Pick<WindowCall, 'partitions' | 'orders' | 'frame'>> = {},
): WindowCall {
  return { ...aggregate(name, args), kind: 'window', ignoreNulls: false, partitions: [], orders: [], ...over };
}

/** The value where the condition holds, and NULL elsewhere. */
export function masked(value: Expression, condition?: Expression): Expression {
  return condition ? sql`CASE WHEN ${condition} THEN ${value} END` : value;
}

/** The expressions with commas between them. */
export function commaList(expressions: readonly Expression[]): Expression {
  return listed('list', '', expressions, ', ', '');
}

export function ascending(value: Expression): Order {
  return { value, descending: false, nullsFirst: false };
}

export function allOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? infix('AND', ...conditions) : (conditions[0] ?? constant('true'));
}

export function anyOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? infix('OR', ...conditions) : (conditions[0] ?? constant('false'));
}

/** The operands, if the expression is a form with one of these operators. */
export function operandsOf(expression: Expression, ...ops: readonly string[]): readonly Expression[] | undefined {
  return expression.kind === 'form' && ops.includes(expression.op) ? expression.args : undefined;
}

/** The terms of a chain of ANDs or ORs. */
export function termsOf(op: 'AND' | 'OR', expression: Expression): Expression[] {
  return operandsOf(expression, op)?.flatMap((term) => termsOf(op, term)) ?? [expression];
}

/** A copy with each direct operand mapped. It does not enter a subquery's relation. */
export function mapOperands(expression: Expression, map: (operand: Expression) => Expression): Expression {
  const each = (list: readonly Expression[]): Expression[] => list.map((operand) => map(operand));
  const orders = (list: readonly Order[]): Order[] => list.map((order) => ({ ...order, value: map(order.value) }));
  const bound = ({ side, offset }: Bound): Bound => ({ side, offset: offset && map(offset) });
  const parts = ({ args, filter, argOrders }: Call): Partial<Call> => ({
    args: each(args),
    filter: filter && map(filter),
    argOrders: orders(argOrders),
  });
  switch (expression.kind) {
    case 'column':
      return expression;
    case 'form':
      return { ...expression, args: each(expression.args) };
    case 'aggregate':
      return { ...expression, ...parts(expression) };
    case 'window':
      return {
        ...expression,
        ...parts(expression),
        partitions: each(expression.partitions),
        orders: orders(expression.orders),
        frame: expression.frame && {
          ...expression.frame,
          start: bound(expression.frame.start),
          end: bound(expression.frame.end),
        },
      };
    case 'subquery':
      return { ...expression, operands: each(expression.operands) };
  }
}

/** Replaces the outermost parts for which `replace` has an answer. */
export function rewrite(expression: Expression, replace: (part: Expression) => Expression | undefined): Expression {
  return replace(expression) ?? mapOperands(expression, (operand) => rewrite(operand, replace));
}

/** The expression and everything in it, outermost first. */
export function partsOf(expression: Expression): Expression[] {
  const parts: Expression[] = [];
  rewrite(expression, (part) => void parts.push(part));
  return parts;
}

export function contains(expression: Expression, kind: Expression['kind']): boolean {
  return partsOf(expression).some((part) => part.kind === kind);
}

export function substitute(expression: Expression, values: ReadonlyMap<string, Expression>): Expression {
  return rewrite(expression, (part) => (part.kind === 'column' ? values.get(part.name) : undefined));
}
