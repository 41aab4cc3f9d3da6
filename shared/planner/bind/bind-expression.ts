import { identifier } from '../../sql/quote.ts';
import { call, cast, constant, form, infix, listed, operandsOf, sql } from '../algebra/expression.ts';
import type { Expression } from '../algebra/nodes.ts';
import { columnsOf } from '../algebra/relation.ts';
import { oneLineLiteral } from '../syntax/parameters.ts';
import { columnNode, printExpression } from '../syntax/parse.ts';
import type { CastNode, ConstantNode, ExpressionNode, OperatorNode, SubqueryNode } from '../syntax/tree.ts';
import { Unsupported } from '../unsupported.ts';
import { type Bind, bindAll, bindFunction, bindWindow, type Clause } from './bind-call.ts';

const COMPARISONS: Readonly<Record<string, string>> = {
  COMPARE_EQUAL: '=',
  COMPARE_NOTEQUAL: '<>',
  COMPARE_LESSTHAN: '<',
  COMPARE_GREATERTHAN: '>',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHANOREQUALTO: '>=',
  COMPARE_DISTINCT_FROM: 'IS DISTINCT FROM',
  COMPARE_NOT_DISTINCT_FROM: 'IS NOT DISTINCT FROM',
};

/** Resolves the names in an expression. Aggregates, windows and subqueries stay where they are written. */
export const bindExpression: Bind = async (node, clause) => {
  const all = (...nodes: readonly ExpressionNode[]): Promise<Expression[]> => bindAll(nodes, clause, bindExpression);
  switch (node.class) {
    case 'COLUMN_REF': {
      const value = clause.resolve(node.column_names);
      if (!value) throw new Unsupported(`the reference to ${node.column_names.join('.')}`);
      return value;
    }
    case 'CONSTANT':
      return bindConstant(node, clause);
    case 'FUNCTION':
      return bindFunction(node, clause, bindExpression);
    case 'WINDOW':
      return bindWindow(node, clause, bindExpression);
    case 'COMPARISON':
      return infix(comparison(node.type), ...(await all(node.left, node.right)));
    case 'CONJUNCTION':
      return infix(node.type === 'CONJUNCTION_AND' ? 'AND' : 'OR', ...(await all(...node.children)));
    case 'BETWEEN':
      return form('BETWEEN', ['(', ' BETWEEN ', ' AND ', ')'], await all(node.input, node.lower, node.upper));
    case 'CASE': {
      const args = await all(
        ...node.case_checks.flatMap((check) => [check.when_expr, check.then_expr]),
        node.else_expr,
      );
      const words = node.case_checks.flatMap((_, index) => [index === 0 ? 'CASE WHEN ' : ' WHEN ', ' THEN ']);
      return form('CASE', [...words, ' ELSE ', ' END'], args);
    }
    case 'CAST': {
      const text = [node.try_cast ? 'TRY_CAST(' : 'CAST(', ` AS ${await typeName(node, clause)})`];
      return form('CAST', text, await all(node.child));
    }
    case 'COLLATE':
      return collated(await bindExpression(node.child, clause), node.collation);
    case 'LAMBDA':
      // Outside the functions that take a lambda, the arrow reads JSON.
      return infix('->', ...(await all(node.lhs, node.expr)));
    case 'OPERATOR':
      return bindOperator(node, clause);
    case 'SUBQUERY':
      return bindSubquery(node, clause);
    case 'POSITIONAL_REFERENCE': {
      const field = clause.fields?.some(({ hidden }) => hidden) ? undefined : clause.fields?.[node.index - 1];
      if (!field) throw new Unsupported(`the reference #${node.index}`);
      return field.value;
    }
    default:
      throw new Unsupported(node.class === 'STAR' ? 'a * or COLUMNS inside an expression' : node.class);
  }
};

export function collated(value: Expression, collation: string): Expression {
  return form('COLLATE', ['(', ` COLLATE ${collation.split('.').map(identifier).join('.')})`], [value]);
}

function comparison(type: string): string {
  const operator = COMPARISONS[type];
  if (!operator) throw new Unsupported(type);
  return operator;
}

async function bindConstant(node: ConstantNode, { columns }: Clause): Promise<Expression> {
  const { type, is_null, value = '' } = node.value;
  if (type.id === 'NULL') return constant('NULL');
  if (type.id === 'VARCHAR' && !is_null) return constant(oneLineLiteral(String(value)));
  // Printed as a number, a DOUBLE would come back a DECIMAL.
  if (type.id === 'DOUBLE') return cast(constant(`'${typeof value === 'object' ? value.$number : value}'`), 'DOUBLE');
  const text = type.id === 'INTEGER' && !is_null ? String(value) : await printExpression(columns.database, node);
  return constant(text.startsWith('-') ? `(${text})` : text);
}

async function typeName(node: CastNode, { columns }: Clause): Promise<string> {
  if (!node.cast_type.type_info) return node.cast_type.id === 'NULL' ? '"NULL"' : node.cast_type.id;
  const child = columnNode('x');
  return (await printExpression(columns.database, { ...node, child, try_cast: false })).slice('CAST(x AS '.length, -1);
}

async function bindOperator({ type, children }: OperatorNode, clause: Clause): Promise<Expression> {
  if (type === 'ARRAY_SLICE') return bindSlice(children, clause);
  const args = await bindAll(children, clause, bindExpression);
  const [first = constant('NULL'), ...rest] = args;
  switch (type) {
    case 'OPERATOR_NOT':
      return form('NOT', ['(NOT ', ')'], args);
    case 'OPERATOR_IS_NULL':
      return form('IS NULL', ['(', ' IS NULL)'], args);
    case 'OPERATOR_IS_NOT_NULL':
      return form('IS NOT NULL', ['(', ' IS NOT NULL)'], args);
    case 'COMPARE_IN':
    case 'COMPARE_NOT_IN': {
      const op = type === 'COMPARE_IN' ? 'IN' : 'NOT IN';
      return form(op, ['(', ...listed(op, ` ${op} (`, rest, ', ', '))').text], args);
    }
    case 'OPERATOR_COALESCE':
      return call('coalesce', ...args);
    case 'OPERATOR_TRY':
      return call('try', first);
    case 'ARRAY_CONSTRUCTOR':
      return listed('ARRAY', '(ARRAY[', args, ', ', '])');
    case 'ARRAY_EXTRACT':
    case 'STRUCT_EXTRACT':
      return form('[]', ['(', ')[', ']'], args);
    case 'GROUPING_FUNCTION':
      return { kind: 'aggregate', name: 'grouping', args, distinct: false, argOrders: [] };
    default:
      throw new Unsupported(type === 'OPERATOR_UNPACK' ? '*COLUMNS' : type);
  }
}

/** The parser marks a missing bound with a constant empty list. */
async function bindSlice(children: readonly ExpressionNode[], clause: Clause): Promise<Expression> {
  const args: Expression[] = [];
  for (const [index, child] of children.entries()) {
    const missing = child.class === 'CONSTANT' && child.value.type.id === 'LIST';
    const blank = index === 2 && children.length > 3 ? '-' : '';
    args.push(missing ? sql`${blank}` : await bindExpression(child, clause));
  }
  return form('[:]', ['(', ')[', ...args.slice(2).map(() => ':'), ']'], args);
}

async function bindSubquery(node: SubqueryNode, clause: Clause): Promise<Expression> {
  const { fields: _fields, resolveInAggregate: _resolve, ...scope } = clause;
  const { relation } = await scope.bindQuery(node.subquery.node, scope);
  if (!node.child) {
    return { kind: 'subquery', test: node.subquery_type === 'EXISTS' ? 'exists' : 'scalar', relation, operands: [] };
  }
  const operand = await bindExpression(node.child, clause);
  const operands = columnsOf(relation).length > 1 ? operandsOf(operand, 'row') : [operand];
  if (!operands) throw new Unsupported('a struct compared with the rows of a subquery');
  return { kind: 'subquery', test: 'any', relation, operands, comparison: comparison(node.comparison_type) };
}
