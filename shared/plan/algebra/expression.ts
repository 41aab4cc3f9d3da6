import type { Relation } from './relation.ts';

/**
 * SQL with its names resolved. The planner looks only at which columns an expression reads, and at a few operators;
 * what it means is DuckDB's business.
 */
export type Expression = ColumnRef | Form | AggregateCall | WindowCall | Subquery;

/** No two columns of a plan have the same name, so none needs a table's name before it. */
export interface ColumnRef {
  readonly kind: 'column';
  readonly name: string;
  readonly type: string;
}

/** SQL text around some operands: `text[0] args[0] text[1] ...`. */
export interface Form {
  readonly kind: 'form';
  /** An operator or a function's name, for the rules that recognise one. */
  readonly op: string;
  readonly text: readonly string[];
  readonly args: readonly Expression[];
}

export interface Order {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Call {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly filter?: Expression;
  readonly argOrders: readonly Order[];
}

export interface AggregateCall extends Call {
  readonly kind: 'aggregate';
}

export interface WindowCall extends Call {
  readonly kind: 'window';
  readonly ignoreNulls: boolean;
  readonly partitions: readonly Expression[];
  readonly orders: readonly Order[];
  /** Absent for SQL's default frame. */
  readonly frame?: Expression;
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly test: 'scalar' | 'exists' | 'any';
  readonly relation: Relation;
  /** For `any`: what is compared with the relation's columns, and how. `IN` is `= ANY`. */
  readonly operands: readonly Expression[];
  readonly comparison?: string;
}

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
        frame: expression.frame && map(expression.frame),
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
