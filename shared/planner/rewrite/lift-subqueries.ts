import type { ColumnMaker } from '../algebra/columns.ts';
import { isCorrelated, isOver } from '../algebra/dependence.ts';
import { contains, mapOperands } from '../algebra/expression.ts';
import type { Expression, Join, Relation, Subquery } from '../algebra/nodes.ts';
import {
  columnsOf,
  distinct,
  filter,
  mapInputs,
  mapOwnExpressions,
  ownExpressions,
  passing,
  project,
} from '../algebra/relation.ts';
import { Unsupported } from '../unsupported.ts';
import { asGroupedJoin, asSemiJoin } from './decorrelate.ts';
import { pushFilters, split } from './push-filters.ts';

/**
 * Pushes filters down, then takes each subquery out of its expression, as a join where that is certainly the same
 * and otherwise as an operator that adds its value to each row.
 */
export function liftSubqueries(root: Relation, maker: ColumnMaker, optimize: boolean): Relation {
  // An alias can put one subquery in two places, and each place needs columns of its own.
  const seen = new Set<Relation>();
  function prepared(subquery: Subquery): Subquery {
    const relation = seen.has(subquery.relation) ? maker.copy(subquery.relation) : subquery.relation;
    seen.add(subquery.relation);
    return { ...subquery, relation: visit(pushFilters(relation, optimize)) };
  }

  /** Collects the subqueries of expressions onto a relation. */
  function lifter(start: Relation): { relation: Relation; lift: (expression: Expression) => Expression } {
    const state = {
      relation: start,
      lift(expression: Expression): Expression {
        const part = mapOperands(expression, state.lift);
        if (part.kind !== 'subquery') return part;
        const { relation, column } = addValue(state.relation, prepared(part), maker);
        state.relation = relation;
        return column;
      },
    };
    return state;
  }

  function visitFilter(input: Relation, conditions: readonly Expression[]): Relation {
    const [own, correlated] = split(conditions, (condition) => isOver(columnsOf(input), condition));
    const [nested, plain] = split(own, (condition) => contains(condition, 'subquery'));
    let relation = filter(input, plain);
    for (const condition of nested) {
      const joined = asSemiJoin(relation, condition, prepared);
      const state = lifter(relation);
      const tested = joined ? [] : [state.lift(condition)];
      relation = joined ?? filter(state.relation, tested);
    }
    // Conditions on an enclosing query stay on top, where that query's rules look for them.
    const state = lifter(relation);
    const rest = correlated.map(state.lift);
    return filter(state.relation, rest);
  }

  function visitJoin(join: Join): Relation {
    const sides = [lifter(join.left), lifter(join.right)] as const;
    const lift = (expression: Expression): Expression => {
      if (expression.kind !== 'subquery') return mapOperands(expression, lift);
      const side = sides.find(({ relation }) => isOver(columnsOf(relation), expression));
      if (!side) throw new Unsupported('a subquery on both sides of an outer join');
      return side.lift(expression);
    };
    const conditions = join.conditions.map(lift);
    return { ...join, left: sides[0].relation, right: sides[1].relation, conditions };
  }

  function visit(original: Relation): Relation {
    const relation = mapInputs(original, visit);
    if (!ownExpressions(relation).some((expression) => contains(expression, 'subquery'))) return relation;
    const sameColumns = (lifted: Relation): Relation => project(lifted, passing(columnsOf(relation)));
    if (relation.kind === 'join') return sameColumns(visitJoin(relation));
    if (relation.kind === 'filter') return sameColumns(visitFilter(relation.input, relation.conditions));
    if (!('input' in relation)) throw new Unsupported('a subquery in this position');
    const state = lifter(relation.input);
    const lifted = mapOwnExpressions(relation, state.lift);
    return sameColumns(mapInputs(lifted, () => state.relation));
  }

  return visit(pushFilters(root, optimize));
}

function addValue(input: Relation, subquery: Subquery, maker: ColumnMaker): { relation: Relation; column: Expression } {
  const { test, relation: inner } = subquery;
  const column = maker.make(test, test === 'scalar' ? (columnsOf(inner)[0]?.type ?? '') : 'BOOLEAN', 'subquery');
  const joined = test === 'scalar' ? asGroupedJoin(input, inner, column) : undefined;
  return { column, relation: joined ?? { ...subquery, kind: 'apply', input, column, relation: condensed(subquery) } };
}

/** Keeps only the rows that decide an uncorrelated subquery's value. A scalar one keeps two, so that it can still fail. */
function condensed({ test, relation }: Subquery): Relation {
  if (isCorrelated(relation)) return relation;
  if (test === 'any') return distinct(relation);
  return { kind: 'sort', input: relation, orders: [], limit: test === 'exists' ? 1 : 2 };
}
