import { identifier } from '../../sql/quote.ts';
import { constant } from './expression.ts';
import type { Bound, Call, ColumnRef, Expression, Frame, Item, Order, Read, Relation, Subquery } from './nodes.ts';
import { columnsOf, isPassed } from './relation.ts';

/** SQL is kept as lines until the end, so that indenting never touches a newline inside a literal. */
type Lines = readonly string[];

interface Clauses {
  readonly from: Lines;
  readonly where: readonly Expression[];
  readonly joined?: boolean;
}

/** A SELECT of the relation's columns. Each read is of the view that `viewOf` names. */
export function toSql(relation: Relation, viewOf?: (read: Read) => string): string {
  return new Printer(viewOf).select(relation).join('\n');
}

/** The same for a reader, with `labelOf` giving the text for each column. Labels may repeat, so it is not for running. */
export function labelledSql(
  relation: Relation,
  viewOf: (read: Read) => string,
  labelOf: (name: string) => string,
): string {
  return new Printer(viewOf, labelOf).select(relation).join('\n');
}

export function labelledText(expression: Expression, labelOf: (name: string) => string): string {
  return new Printer(undefined, labelOf).expression(expression);
}

/** Also the expression's identity: two that print alike are the same. */
export function textOf(expression: Expression): string {
  return new Printer().expression(expression);
}

export function sameText(a: Expression, b: Expression): boolean {
  return textOf(a) === textOf(b);
}

/** Without repeats, in the order of first appearance. */
export function unique<T extends Expression>(expressions: readonly T[]): T[] {
  return [...new Map(expressions.map((expression) => [textOf(expression), expression])).values()];
}

export function nullOf({ name, type }: ColumnRef): string {
  return `CAST(NULL AS ${type}) AS ${identifier(name)}`;
}

class Printer {
  constructor(
    private readonly viewOf: (read: Read) => string = () => 'rows',
    private readonly labelOf?: (name: string) => string,
  ) {}

  expression(expression: Expression): string {
    switch (expression.kind) {
      case 'column':
        return (this.labelOf ?? identifier)(expression.name);
      case 'form':
        return expression.args.reduce(
          (text, operand, index) => text + this.expression(operand) + expression.text[index + 1],
          expression.text[0] ?? '',
        );
      case 'aggregate':
        return this.call(expression);
      case 'window': {
        const { partitions, orders, frame, ignoreNulls } = expression;
        const over = [
          partitions.length > 0 ? `PARTITION BY ${this.list(partitions)}` : [],
          this.orderBy(orders),
          frame ? this.frame(frame) : [],
        ];
        return `${this.call(expression, ignoreNulls ? ' IGNORE NULLS' : '')} OVER (${over.flat().join(' ')})`;
      }
      case 'subquery':
        return this.subquery(expression)
          .map((line) => line.trim())
          .join(' ');
    }
  }

  select(relation: Relation): Lines {
    switch (relation.kind) {
      case 'project':
        return this.block(this.items(relation.items), relation.input);
      case 'window':
        return this.block([...this.names(relation.input), ...this.items(relation.items)], relation.input);
      case 'apply': {
        const value = wrap('', this.subquery(relation), ` AS ${this.expression(relation.column)}`);
        const head = `SELECT ${[...this.names(relation.input), ''].join(', ')}`;
        return [...wrap(head, value, ''), ...this.block([], relation.input).slice(1)];
      }
      case 'aggregate': {
        const { input, keys, sets, items } = relation;
        const values = [...keys.map((key) => this.expression(key)), ...this.items(items)];
        const groups = sets
          ? `GROUPING SETS (${sets.map((set) => `(${this.list(set)})`).join(', ')})`
          : this.list(keys);
        return [
          ...this.block(values.length > 0 ? values : ['count(*)'], input),
          ...(groups ? [`GROUP BY ${groups}`] : []),
        ];
      }
      case 'sort': {
        const { input, orders, limit, offset } = relation;
        const window = [...(limit === undefined ? [] : [`LIMIT ${limit}`]), ...(offset ? [`OFFSET ${offset}`] : [])];
        return [...this.block(this.names(input), input), ...this.orderBy(orders), ...window];
      }
      case 'scan':
        return [`SELECT ${this.items(relation.items).join(', ') || 'true'}`, `FROM ${identifier(relation.table)}`];
      case 'shared':
        return [`SELECT ${columnsOf(relation).map(nullOf).join(', ') || 'true'}`];
      default:
        return this.block(this.names(relation), relation);
    }
  }

  private block(values: readonly string[], input: Relation): Lines {
    const { from, where } = this.clauses(input);
    const conditions = where.map((each, index) => `${index === 0 ? 'WHERE' : '  AND'} ${this.expression(each)}`);
    return [`SELECT ${values.join(', ') || 'true'}`, ...wrap('FROM ', from, ''), ...conditions];
  }

  /** FROM and WHERE clauses that expose at least the relation's columns. */
  private clauses(relation: Relation): Clauses {
    const table = (from: Lines, columns: readonly ColumnRef[]): Clauses => {
      const name = this.labelOf ? 'rows' : identifier(`${columns[0]?.name}#`);
      const alias = columns.length > 0 ? ` AS ${name}(${this.list(columns)})` : '';
      return { from: wrap('', from, alias), where: [] };
    };
    switch (relation.kind) {
      case 'read': {
        const { columns, dataset } = relation;
        const sameNames = columns.every(({ name }, index) => name === dataset.columns[index]?.name);
        return table([identifier(this.viewOf(relation))], sameNames || this.labelOf ? [] : columns);
      }
      case 'generate':
        return table([this.expression(relation.from)], relation.columns);
      case 'filter': {
        const input = this.clauses(relation.input);
        return { ...input, where: [...input.where, ...relation.conditions] };
      }
      case 'inner': {
        const from = relation.inputs.flatMap((input, index) =>
          wrap(index > 0 ? 'CROSS JOIN ' : '', this.side(input), ''),
        );
        return { from, where: relation.conditions, joined: true };
      }
      case 'join': {
        const { type, asof, left, right, conditions } = relation;
        const on = conditions.map((condition) => this.expression(condition)).join(' AND ') || 'true';
        const join = wrap(`${asof ? 'ASOF ' : ''}${type} JOIN `, this.side(right), ` ON ${on}`);
        return { from: [...this.side(left, true), ...join], where: [], joined: true };
      }
      case 'set': {
        const inputs = relation.inputs.map((input) => bracket(this.select(input)));
        return table(
          bracket(inputs.flatMap((lines, i) => (i > 0 ? [relation.operator, ...lines] : lines))),
          relation.columns,
        );
      }
      case 'opaque': {
        const views = relation.inputs
          .flatMap((input, index) => {
            const { name = '', columns = [] } = relation.views[index] ?? {};
            if (input.kind === 'read' && this.viewOf(input) === name) return [];
            const head = `${identifier(name)}${columns.length > 0 ? `(${columns.map(identifier).join(', ')})` : ''}`;
            return [wrap(`${head} AS `, bracket(this.select(input)), '')];
          })
          .flatMap((lines, index) => wrap(index === 0 ? 'WITH ' : ', ', lines, ''));
        return table(bracket([...views, ...wrap('FROM ', bracket([relation.sql]), '')]), relation.columns);
      }
      default:
        if (relation.kind === 'project' && relation.items.every(isPassed)) return this.clauses(relation.input);
        return { from: bracket(this.select(relation)), where: [] };
    }
  }

  private side(relation: Relation, first = false): Lines {
    const { from, where, joined } = this.clauses(relation);
    return where.length === 0 && (first || !joined) ? from : bracket(this.select(relation));
  }

  private subquery({ test, relation, operands, comparison }: Omit<Subquery, 'kind'>): Lines {
    const query = bracket(this.select(relation));
    if (test === 'any') return wrap(`((${this.list(operands)}) ${comparison} ANY `, query, ')');
    return wrap(test === 'exists' ? 'EXISTS ' : '', query, '');
  }

  private call({ name, args, distinct, argOrders, filter }: Call, options = ''): string {
    if (this.labelOf && name === 'count_star')
      return this.call({ name: 'count', args: [constant('*')], distinct, argOrders, filter });
    const inside = [`${distinct ? 'DISTINCT ' : ''}${this.list(args)}`, ...this.orderBy(argOrders)].join(' ');
    return `${name}(${inside}${options})${filter ? ` FILTER (${this.expression(filter)})` : ''}`;
  }

  private frame({ unit, start, end, exclude }: Frame): string {
    const bound = ({ side, offset }: Bound): string =>
      side === 'CURRENT ROW' ? side : `${offset ? this.expression(offset) : 'UNBOUNDED'} ${side}`;
    return `${unit} BETWEEN ${bound(start)} AND ${bound(end)}${exclude ? ` EXCLUDE ${exclude}` : ''}`;
  }

  private orderBy(orders: readonly Order[]): string[] {
    const terms = orders.map(
      ({ value, descending, nullsFirst }) =>
        `${this.expression(value)}${descending ? ' DESC' : ''}${nullsFirst ? ' NULLS FIRST' : ''}`,
    );
    return terms.length > 0 ? [`ORDER BY ${terms.join(', ')}`] : [];
  }

  private items(items: readonly Item[]): string[] {
    return items.map(({ column, value }) => {
      const [text, name] = [this.expression(value), this.expression(column)];
      const isItsOwnLabel = this.labelOf && name.replaceAll('"', '') === text.replaceAll('"', '');
      return isItsOwnLabel || isPassed({ column, value }) ? text : `${text} AS ${name}`;
    });
  }

  private names(relation: Relation): string[] {
    return columnsOf(relation).map((column) => this.expression(column));
  }

  private list(expressions: readonly Expression[]): string {
    return expressions.map((expression) => this.expression(expression)).join(', ');
  }
}

function wrap(before: string, lines: Lines, after: string): Lines {
  return lines.map((line, index) => `${index === 0 ? before : ''}${line}${index === lines.length - 1 ? after : ''}`);
}

function bracket(lines: Lines): Lines {
  return ['(', ...lines.map((line) => `  ${line}`), ')'];
}
