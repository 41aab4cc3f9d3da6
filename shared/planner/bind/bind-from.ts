import { columnsIn, namesOf, outerColumns } from '../algebra/dependence.ts';
import { call, contains, infix, listed, sql, termsOf } from '../algebra/expression.ts';
import type { Expression, Relation } from '../algebra/nodes.ts';
import { columnsOf } from '../algebra/relation.ts';
import { textOf } from '../algebra/to-sql.ts';
import { nullRow } from '../algebra/types.ts';
import { distinctNames } from '../names.ts';
import type { JoinNode, TableNode } from '../syntax/tree.ts';
import { Unsupported } from '../unsupported.ts';
import { bindAll } from './bind-call.ts';
import { bindExpression } from './bind-expression.ts';
import { bindPivot, bindTable } from './bind-opaque.ts';
import { bindSample } from './bind-sample.ts';
import { type BoundQuery, type BoundSource, type Field, fieldNamed, resolveIn, type Scope, within } from './scope.ts';

export async function bindFrom(node: TableNode, scope: Scope): Promise<BoundSource> {
  const source = node.type === 'JOIN' ? await bindJoin(node, scope) : offer(await bindSource(node, scope), node, scope);
  return { ...source, relation: bindSample(source.relation, node.sample, scope.columns) };
}

async function bindSource(node: Exclude<TableNode, JoinNode>, scope: Scope): Promise<BoundQuery> {
  switch (node.type) {
    case 'BASE_TABLE':
      return bindTable(node.table_name, scope);
    case 'SUBQUERY':
      return scope.bindQuery(node.subquery.node, scope);
    case 'PIVOT':
      return bindPivot(node, await bindFrom(node.source, scope), scope);
    case 'EMPTY':
      return { relation: { kind: 'generate', from: sql`(SELECT true)`, columns: [] }, names: [] };
    case 'EXPRESSION_LIST': {
      const rows: Expression[] = [];
      for (const row of node.values) rows.push(call('', ...(await bindAll(row, scope, bindExpression))));
      return generate(listed('VALUES', '(VALUES ', rows, ', ', ')'), scope);
    }
    case 'TABLE_FUNCTION': {
      const ordinality = node.with_ordinality === 'WITH_ORDINALITY' ? ' WITH ORDINALITY' : '';
      return generate(sql`${await bindExpression(node.function, scope)}${ordinality}`, scope);
    }
    case 'SHOW_REF':
      throw new Unsupported('DESCRIBE');
  }
}

async function generate(from: Expression, { columns }: Scope): Promise<BoundQuery> {
  if (contains(from, 'subquery')) throw new Unsupported('a subquery in VALUES or in the arguments of a table function');
  const select = `SELECT generated.* FROM ${nullRow(columnsIn(from))}, ${textOf(from)} AS generated`;
  const { columns: made, names } = await columns.resultOf(select);
  return { relation: { kind: 'generate', from, columns: made }, names };
}

function offer({ relation, names }: BoundQuery, node: TableNode, { columns }: Scope): BoundSource {
  const table = node.alias || defaultAlias(node);
  for (const column of columnsOf(relation)) columns.place(column, table);
  const aliases = distinctNames(names.map((name, index) => node.column_name_alias?.[index] ?? name));
  return { relation, fields: columnsOf(relation).map((value, i) => ({ name: aliases[i] ?? '', table, value })) };
}

function defaultAlias(node: TableNode): string | undefined {
  if (node.type === 'TABLE_FUNCTION') return node.function.function_name;
  return node.type === 'BASE_TABLE' ? node.table_name : undefined;
}

async function bindJoin(node: JoinNode, scope: Scope): Promise<BoundSource> {
  if (node.ref_type === 'POSITIONAL') throw new Unsupported('POSITIONAL JOIN');
  const left = await bindFrom(node.left, scope);
  const right = await bindFrom(node.right, within(scope, resolveIn(left.fields)));
  const type = node.join_type === 'OUTER' ? 'FULL' : node.join_type;
  const asof = node.ref_type === 'ASOF';

  const common = left.fields.filter(({ name, hidden }) => !hidden && fieldNamed(right.fields, name));
  const using = node.ref_type === 'NATURAL' ? common.map(({ name }) => name) : node.using_columns;
  const pairs = using.map((name) => {
    const [mine, theirs] = [fieldNamed(left.fields, name), fieldNamed(right.fields, name)];
    if (!mine || !theirs) throw new Unsupported(`USING (${name})`);
    return [mine, theirs] as const;
  });
  const conditions = node.condition
    ? termsOf('AND', await bindExpression(node.condition, within(scope, resolveIn([...left.fields, ...right.fields]))))
    : pairs.map(([a, b], index) => infix(asof && index === pairs.length - 1 ? '>=' : '=', a.value, b.value));

  const leftNames = namesOf(columnsOf(left.relation));
  const lateral = outerColumns(right.relation).some(({ name }) => leftNames.has(name));
  if ((asof || lateral) && (type === 'RIGHT' || type === 'FULL')) throw new Unsupported(`an ASOF ${type} JOIN`);
  const [first, second] = type === 'RIGHT' ? [right.relation, left.relation] : [left.relation, right.relation];
  const relation: Relation =
    type === 'INNER' && !asof && !lateral
      ? { kind: 'inner', inputs: [first, second], conditions }
      : { kind: 'join', type: type === 'RIGHT' ? 'LEFT' : type, asof, left: first, right: second, conditions };
  if (type === 'SEMI' || type === 'ANTI') return { relation, fields: left.fields };

  const fields = [...left.fields, ...right.fields].flatMap((field): Field[] => {
    const [mine, theirs] = pairs.find((pair) => pair.includes(field)) ?? [];
    if (!mine || !theirs) return [field];
    if (field === theirs) return [{ ...field, hidden: true }];
    const value =
      type === 'FULL' ? call('coalesce', mine.value, theirs.value) : (type === 'RIGHT' ? theirs : mine).value;
    return [
      { name: field.name, value },
      { ...field, hidden: true },
    ];
  });
  return { relation, fields };
}
