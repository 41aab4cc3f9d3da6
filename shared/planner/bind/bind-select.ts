import { columnsIn, isVolatile, namesOf, unnests } from '../algebra/dependence.ts';
import { contains, termsOf } from '../algebra/expression.ts';
import type { Expression } from '../algebra/nodes.ts';
import { columnsOf, filter } from '../algebra/relation.ts';
import { sameText, textOf } from '../algebra/to-sql.ts';
import { sameName } from '../names.ts';
import { AGGREGATES } from '../syntax/functions.ts';
import { printExpression } from '../syntax/parse.ts';
import type { ExpressionNode, SelectNode } from '../syntax/tree.ts';
import { expressionsIn } from '../syntax/walk.ts';
import { Unsupported } from '../unsupported.ts';
import { bindAll, type Clause } from './bind-call.ts';
import { bindExpression } from './bind-expression.ts';
import { bindFrom } from './bind-from.ts';
import { bindModifiers, finish, type Output, outputAt, outputNamed } from './bind-modifiers.ts';
import { bindSample } from './bind-sample.ts';
import { expandColumns, expandStars } from './expand-stars.ts';
import { type Grouping, type Lifted, liftAggregates, liftWindows } from './lift.ts';
import { type BoundQuery, type Field, type Resolver, resolveIn, type Scope, within } from './scope.ts';

/** One SELECT as operators, in the order in which SQL evaluates its clauses. */
export async function bindSelect(node: SelectNode, scope: Scope, totalOrder: boolean): Promise<BoundQuery> {
  const { relation: source, fields } = await bindFrom(node.from_table, scope);
  const outputs: Output[] = [];
  const column = resolveIn(fields);
  const alias = aliasResolver(node, fields, outputs);
  // A name means a column first, and only then an alias.
  const clause: Clause = { ...within(scope, (path) => column(path) ?? alias(path)), fields };

  for (const item of node.select_list) {
    for (const selected of await expandStars(item, fields, scope)) {
      const value = 'value' in selected ? selected.value : await bindExpression(selected.node, clause);
      const name = selected.name ?? ('node' in selected ? await nameOf(selected.node, scope) : '');
      outputs.push({ name, value, named: selected.name !== undefined });
    }
  }
  const conditions = async (condition: ExpressionNode | null, where: Clause): Promise<Expression[]> => {
    const nodes = condition ? await expandColumns(condition, fields, scope) : [];
    return (await bindAll(nodes, where, bindExpression)).flatMap((each) => termsOf('AND', each));
  };
  const where = await conditions(node.where_clause, clause);
  if (where.some((each) => contains(each, 'aggregate')))
    throw new Unsupported("an aggregate of an enclosing query's columns");
  const grouping = await bindGrouping(node, outputs, clause);
  const having = await conditions(node.having, havingClause(clause, grouping, column, alias));
  const qualify = await conditions(node.qualify, clause);
  const modifiers = await bindModifiers(node, outputs, clause);

  const late = [...outputs.map(({ value }) => value), ...qualify, ...modifiers.values];
  const filtered = filter(bindSample(source, node.sample, scope.columns), where);
  const aggregates = [...late, ...having].some((each) => contains(each, 'aggregate'));
  if (node.having && !aggregates && grouping.sets.length === 0)
    throw new Unsupported('HAVING with nothing to aggregate');
  const grouped: Lifted =
    aggregates || grouping.sets.length > 0
      ? await liftAggregates(filtered, grouping, [...late, ...having], scope.columns)
      : { relation: filtered, replace: (expression) => expression };
  const kept = filter(grouped.relation, having.map(grouped.replace));
  const windowed = await liftWindows(kept, late.map(grouped.replace), scope.columns);
  const replace = (expression: Expression): Expression => windowed.replace(grouped.replace(expression));

  const lost = namesOf(
    columnsOf(source).filter((each) => !columnsOf(windowed.relation).some(({ name }) => name === each.name)),
  );
  if (columnsIn(...[...late, ...having].map(replace)).some(({ name }) => lost.has(name))) {
    throw new Unsupported('an expression that could not be matched with GROUP BY');
  }
  if (qualify.some(unnests)) throw new Unsupported('unnest in QUALIFY');
  return finish(filter(windowed.relation, qualify.map(replace)), outputs, modifiers, replace, scope, totalOrder);
}

/** DuckDB cannot print every expression that it can parse, and hardly anything refers to a column by such a name. */
function nameOf(node: ExpressionNode, { columns }: Scope): Promise<string> {
  return printExpression(columns.database, node).catch(() => 'unnamed');
}

function aliasResolver(node: SelectNode, fields: readonly Field[], outputs: readonly Output[]): Resolver {
  const aggregates = expressionsIn(node.select_list).some(
    (part) => part.class === 'FUNCTION' && AGGREGATES.has(part.function_name.toLowerCase()),
  );
  return ([name = '', ...members]) => {
    const value = outputNamed(outputs, name)?.value;
    // A table's name alone is its row as a struct, which a grouped query cannot mean.
    if (members.length === 0 && fields.some(({ table }) => sameName(table, name)) && !(value && aggregates)) {
      throw new Unsupported(`the whole row of ${name} as a value`);
    }
    if (!value || members.length > 0) return undefined;
    if (isVolatile(value) && node.group_expressions.length === 0) throw new Unsupported(`a second use of ${name}`);
    return value;
  };
}

/** In HAVING, outside aggregates, an alias comes before a column that is not grouped on. */
function havingClause(clause: Clause, { keys }: Grouping, column: Resolver, alias: Resolver): Clause {
  const resolve: Resolver = (path) => {
    const value = column(path);
    if (!value || path.length > 1 || keys.some((key) => sameText(key, value))) return clause.resolve(path);
    const aliased = alias(path);
    const inKeys = namesOf(columnsIn(...keys));
    if (aliased && columnsIn(value).some(({ name }) => inKeys.has(name))) {
      throw new Unsupported(`${path[0]} in HAVING, where it is both an alias and part of a group key`);
    }
    return aliased ?? value;
  };
  return { ...clause, resolve, resolveInAggregate: clause.resolve };
}

async function bindGrouping(node: SelectNode, outputs: readonly Output[], clause: Clause): Promise<Grouping> {
  if (node.aggregate_handling === 'FORCE_AGGREGATES') {
    const keys = outputs
      .map(({ value }) => value)
      .filter((value) => !contains(value, 'aggregate') && columnsIn(value).length > 0);
    const own = namesOf(columnsIn(...(clause.fields ?? []).map(({ value }) => value)));
    const isPlain = (key: Expression): boolean => columnsIn(key).every(({ name }) => own.has(name));
    if (!keys.every(isPlain) || outputs.some(({ value }) => isVolatile(value) || contains(value, 'window'))) {
      throw new Unsupported('this use of GROUP BY ALL');
    }
    return { keys, sets: keys.length > 0 ? [keys.map((_, index) => index)] : [] };
  }
  const keys: Expression[] = [];
  for (const key of node.group_expressions)
    keys.push(outputAt(outputs, key)?.value ?? (await bindExpression(key, clause)));
  if (node.group_sets.length > 1 && new Set(keys.map(textOf)).size < keys.length) {
    throw new Unsupported('grouping sets that spell one key in two ways');
  }
  return { keys, sets: node.group_sets };
}
