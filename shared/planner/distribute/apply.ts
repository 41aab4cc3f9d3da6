import { together } from '../../tasks/together.ts';
import { derivedColumn } from '../algebra/columns.ts';
import { isCorrelated } from '../algebra/dependence.ts';
import { aggregate, infix, sql } from '../algebra/expression.ts';
import type { Apply, Expression, Relation } from '../algebra/nodes.ts';
import { columnsOf, extend, inputsOf, isPassed, mapInputs, passing, project } from '../algebra/relation.ts';
import type { PlannedJoin } from '../plan.ts';
import { mustCopy } from './broadcast.ts';
import { copyable, run } from './exchange.ts';
import { type Fragment, nameOf, type Planner, settle, single, sizeOf } from './fragment.ts';
import { type JoinKey, joinKeys } from './hashing.ts';
import { meet } from './meet.ts';

/** A part of a subquery that needs nothing from outside, and the conditions of the filters directly above it. */
interface Source {
  readonly relation: Relation;
  readonly conditions: readonly Expression[];
}

export async function distributeApply(planner: Planner, node: Apply): Promise<Fragment> {
  const [operand, ...others] = node.operands;
  if (operand && others.length === 0 && node.comparison === '=' && !isCorrelated(node.relation)) {
    return distributeMembership(planner, node, operand);
  }
  return distributeDependent(planner, node.input, node.relation, (input, relation, choice) => ({
    ...node,
    input,
    relation,
    choice,
  }));
}

/**
 * A subquery or lateral join runs as written, once each task has the rows that it can look at. The largest source
 * that is tied to the outer row by an equality meets the outer rows as in a join; all others are broadcast.
 */
export async function distributeDependent(
  planner: Planner,
  outerRelation: Relation,
  inner: Relation,
  build: (outer: Relation, inner: Relation, choice?: PlannedJoin) => Relation,
): Promise<Fragment> {
  const sources = sourcesOf({ relation: inner, conditions: [] });
  const [given, ...fragments] = (await together(
    [outerRelation, ...sources.map(({ relation }) => relation)].map((each) => planner.distribute(each)),
  )) as [Fragment, ...Fragment[]];
  const candidates = await together(
    sources.map(async ({ relation, conditions }, index) => ({
      relation,
      fragment: fragments[index] as Fragment,
      keys: await joinKeys(planner.database, conditions, columnsOf(outerRelation), columnsOf(relation)),
    })),
  );
  const weight = ({ keys, fragment }: { keys: JoinKey[]; fragment: Fragment }): number =>
    keys.length > 0 ? sizeOf(fragment).bytes : -1;
  const [main, ...rest] = candidates.toSorted((a, b) => weight(b) - weight(a));
  if (!main) return { ...given, relation: build(given.relation, inner) };

  const [met, copies] = await together([
    meet(planner, { left: given, right: main.fragment }, { keys: main.keys, copyable: ['right'], trimmable: true }),
    together(
      rest.map(async ({ fragment }) =>
        copyable(planner, await mustCopy(planner, fragment, 'a subquery that reads two large tables')),
      ),
    ),
  ]);
  const placed = new Map([
    [main.relation, met.right.relation],
    ...rest.map(({ relation }, index) => [relation, copies[index]?.relation] as const),
  ]);
  const place = (node: Relation): Relation => placed.get(node) ?? mapInputs(node, place);
  const choice = {
    join: `${nameOf(given)} with a subquery on ${nameOf(main.fragment)}`,
    strategy: met.strategy,
    reason: met.reason,
  };
  const result = { relation: build(met.left.relation, place(inner), choice), spread: met.left.spread };
  return met.hashed && planner.settings.join !== 'repartition' ? settle(planner, result) : result;
}

function sourcesOf({ relation, conditions }: Source): Source[] {
  if (!isCorrelated(relation)) return [{ relation, conditions }];
  const passed = relation.kind === 'project' && relation.items.every(isPassed);
  const below = relation.kind === 'filter' ? [...conditions, ...relation.conditions] : passed ? conditions : [];
  return inputsOf(relation).flatMap((input) => sourcesOf({ relation: input, conditions: below }));
}

/**
 * `x IN (subquery)` is NULL, not false, if x is NULL and the subquery has any row, or if the subquery has a NULL.
 * So when both sides are hashed, every task is also given one value and any NULL from each of the subquery's tasks.
 */
async function distributeMembership(planner: Planner, node: Apply, operand: Expression): Promise<Fragment> {
  const [left, values] = await together([planner.distribute(node.input), planner.distribute(node.relation)]);
  const columns = columnsOf(node.relation);
  const [column] = columns;
  if (!column) throw new Error('IN needs a column.');
  const keys = await joinKeys(planner.database, [infix('=', operand, column)], columnsOf(node.input), columns);
  const met = await meet(planner, { left, right: values }, { keys, copyable: ['right'] });
  const choice = { join: `${nameOf(left)} IN ${nameOf(values)}`, strategy: met.strategy, reason: met.reason };

  let relation = met.right.relation;
  if (met.hashed) {
    const [isNull, least] = [derivedColumn(column, 'null', 'BOOLEAN'), derivedColumn(column, 'witness', column.type)];
    const input = extend(relation, [{ column: isNull, value: sql`(${column} IS NULL)` }]);
    const found: Relation = {
      kind: 'aggregate',
      input,
      keys: [isNull],
      items: [{ column: least, value: aggregate('min', [column]) }],
    };
    const witnesses = await run(
      planner,
      { relation: project(found, passing([least])), spread: 'anyhow' },
      { work: 'look for NULL in' },
    );
    const inputs = [relation, single({ relation: witnesses, spread: 'anyhow' }).relation];
    relation = { kind: 'set', operator: 'UNION ALL', inputs, columns };
  }
  return { relation: { ...node, input: met.left.relation, relation, choice }, spread: met.left.spread };
}
