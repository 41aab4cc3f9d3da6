import { sum } from '../../base/collections.ts';
import { bytesOf, rowsOf } from '../../exchange/dataset.ts';
import { derivedColumn } from '../algebra/columns.ts';
import { dependsOnChance, isCorrelated, isOver } from '../algebra/dependence.ts';
import { infix, operandsOf, sql } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Relation } from '../algebra/nodes.ts';
import { columnsOf, nodesOf, project } from '../algebra/relation.ts';
import { isInteger } from '../algebra/types.ts';
import type { Planner } from './fragment.ts';
import { pushedDown } from './savings.ts';

/** A table is worth reading a second time if it has this many times fewer rows than the aggregate reads. */
const SMALLER_BY = 10;

/**
 * Keeps an aggregate from making groups that the join above it will drop. `others` are the join's other sides.
 *
 *     (FROM parts WHERE small) JOIN (SELECT part, avg(x) FROM sales GROUP BY part) ON id = part
 *       →  ... (SELECT part, avg(x) FROM sales SEMI JOIN (FROM parts WHERE small) ON id = part GROUP BY part) ...
 */
export function withoutUnmatchedGroups(
  planner: Planner,
  side: Relation,
  others: readonly Relation[],
  conditions: readonly Expression[],
): Relation {
  if (!planner.settings.optimize) return side;
  if (side.kind === 'project' || side.kind === 'filter')
    return { ...side, input: withoutUnmatchedGroups(planner, side.input, others, conditions) };
  if (side.kind !== 'aggregate' || side.sets) return side;

  for (const operands of conditions.map((condition) => operandsOf(condition, '=') ?? [])) {
    const columns = operands.filter((operand) => operand.kind === 'column');
    const key = columns.find((column) => isOver(side.keys, column));
    const match = columns.find((column) => column !== key);
    const isComparable = key && match && (key.type === match.type || (isInteger(key.type) && isInteger(match.type)));
    const source = isComparable && filteredTableOf(match, others);
    if (!source || !isWorthReading(planner, source.table, side.input)) continue;
    const wanted = derivedColumn(key, 'wanted', match.type);
    const input: Relation = {
      kind: 'join',
      type: 'SEMI',
      left: side.input,
      right: project(source.rows, [{ column: wanted, value: match }]),
      conditions: [infix('=', key, wanted)],
      saving: pushedDown(sql`the join keys of ${source.table}, below the aggregate by ${key}`),
    };
    return { ...side, input };
  }
  return side;
}

/** Whatever operators stand above it, a column holds only values that it had there, or NULL. */
function filteredTableOf(
  column: ColumnRef,
  relations: readonly Relation[],
): { table: string; rows: Relation } | undefined {
  for (const rows of relations.flatMap(nodesOf)) {
    if (rows.kind !== 'filter' || rows.input.kind !== 'scan' || !isOver(columnsOf(rows), column)) continue;
    return isCorrelated(rows) || dependsOnChance(rows) ? undefined : { table: rows.input.table, rows };
  }
  return undefined;
}

function isWorthReading({ tables, settings }: Planner, table: string, aggregated: Relation): boolean {
  const none = { parts: [] };
  const own = tables.get(table) ?? none;
  const rows = sum(nodesOf(aggregated), (node) => (node.kind === 'scan' ? rowsOf(tables.get(node.table) ?? none) : 0));
  return bytesOf(own) <= settings.broadcastLimit && rowsOf(own) * SMALLER_BY <= rows;
}
