import { cast, constant } from '../algebra/expression.ts';
import type { ColumnRef, Relation, SetOperation } from '../algebra/nodes.ts';
import { columnsOf, distinct, project } from '../algebra/relation.ts';
import { nullRow, typesOfSelect } from '../algebra/types.ts';
import { sameName } from '../names.ts';
import type { SetOperationNode } from '../syntax/tree.ts';
import { bindModifiers, finish } from './bind-modifiers.ts';
import { type BoundQuery, resolveIn, type Scope } from './scope.ts';

export async function bindSetOperation(node: SetOperationNode, scope: Scope, totalOrder: boolean): Promise<BoundQuery> {
  const left = await scope.bindQuery(node.left, scope);
  const right = await scope.bindQuery(node.right, scope);
  const byName = node.setop_type === 'UNION_BY_NAME';
  const added = right.names.filter((name) => byName && !left.names.some((own) => sameName(own, name)));
  const names = [...left.names, ...added];

  const aligned = [left, right].map((side) => {
    const columns = columnsOf(side.relation);
    return names.map((name, index) => columns[byName ? side.names.findIndex((own) => sameName(own, name)) : index]);
  });
  const absent: ColumnRef = { kind: 'column', name: 'absent', type: '"NULL"' };
  const rows = aligned.map((columns) => nullRow(columns.map((column) => column ?? absent)));
  const types = await typesOfSelect(scope.columns.database, rows.join(' UNION ALL '));
  const columns = names.map((name, index) => scope.columns.make(name, types[index] ?? ''));

  const inputs = [left, right].map(({ relation }, side) => {
    const items = columns.map((column, index) => {
      const own = aligned[side]?.[index];
      const value = cast(own ?? constant('NULL'), column.type);
      return { column: value === own ? own : scope.columns.like(column), value };
    });
    return project(relation, items);
  });
  const relation = combine(node, inputs, columns);

  const outputs = columns.map((value, index) => ({ name: names[index] ?? '', value, named: true }));
  const fields = [
    ...outputs,
    ...(byName ? [] : outputs.map(({ value }, i) => ({ name: right.names[i] ?? '', value }))),
  ];
  const modifiers = await bindModifiers(node, outputs, { ...scope, resolve: resolveIn(fields) });
  return finish(relation, outputs, modifiers, (expression) => expression, scope, totalOrder);
}

function combine(
  { setop_type: type, setop_all: all }: SetOperationNode,
  inputs: Relation[],
  columns: ColumnRef[],
): Relation {
  if (type === 'EXCEPT' || type === 'INTERSECT')
    return { kind: 'set', operator: all ? `${type} ALL` : type, inputs, columns };
  const isUnion = (input: Relation): input is SetOperation => input.kind === 'set' && input.operator === 'UNION ALL';
  const branches = inputs.flatMap((input) => {
    // One DISTINCT at the top does for a whole chain of UNIONs.
    const inner = !all && input.kind === 'aggregate' && input.items.length === 0 && !input.sets ? input.input : input;
    return headerOf(inner) === headerOf(input) && isUnion(inner) ? inner.inputs : [input];
  });
  const union: Relation = { kind: 'set', operator: 'UNION ALL', inputs: branches, columns };
  return all ? union : distinct(union);
}

function headerOf(relation: Relation): string {
  return columnsOf(relation)
    .map(({ name }) => name)
    .join();
}
