import { sum } from '../../base/collections.ts';
import { bytesOf, rowsOf } from '../../exchange/dataset.ts';
import type { Stage } from '../../exchange/stage.ts';
import { operandsOf } from '../algebra/expression.ts';
import type { Relation } from '../algebra/nodes.ts';
import { columnsOf, inputsOf } from '../algebra/relation.ts';
import { readsOf, type Size } from './fragment.ts';

/** A stage as the planner hands it over, with a guess at its output for a runner that runs nothing. */
export interface EstimatedStage extends Stage {
  readonly estimate: () => Size;
}

/** A rough guess, with no statistics behind it. A real run uses it only to choose which side of a join to measure first. */
export function estimate(relation: Relation): Size {
  const datasets = readsOf(relation).map(({ dataset }) => dataset);
  const values = sum(datasets, (dataset) => rowsOf(dataset) * Math.max(1, dataset.columns.length));
  const bytesPerValue = values > 0 ? sum(datasets, bytesOf) / values : 8;
  const rows = Math.ceil(rowsFrom(relation));
  return { rows, bytes: Math.ceil(rows * columnsOf(relation).length * bytesPerValue) };
}

function rowsFrom(relation: Relation): number {
  const inputs = inputsOf(relation).map(rowsFrom);
  const [first = 1] = inputs;
  switch (relation.kind) {
    case 'read':
      return rowsOf(relation.dataset);
    case 'filter':
      return relation.conditions.reduce(
        (rows, condition) =>
          rows * (operandsOf(condition, '=', 'IN', '~~') ? 0.1 : operandsOf(condition, 'IS NOT NULL') ? 1 : 0.5),
        first,
      );
    case 'aggregate':
      // Keys are seldom independent, so groups are taken to have ten rows at least.
      return Math.max(1, Math.min(first / 10, 100 ** relation.keys.length));
    case 'window':
      return relation.leaders ? first / 10 : first;
    case 'sort':
      return Math.min(first, relation.limit ?? first);
    case 'join':
      if (relation.type === 'SEMI') return Math.min(first / 2, 10 * (inputs[1] ?? 0));
      if (relation.type === 'ANTI') return first / 2;
      if (relation.conditions.length === 0) return first * (inputs[1] ?? 1);
      return relation.type === 'INNER' ? matchingRows([relation.left, relation.right], inputs) : Math.max(...inputs);
    case 'set':
      return relation.operator === 'UNION ALL' ? sum(inputs, (rows) => rows) : first;
    default:
      return first;
  }
}

/** Taken as a join on the smaller table's key: the larger side keeps the share of its rows that the smaller has kept. */
function matchingRows(sides: readonly Relation[], kept: readonly number[]): number {
  const read = sides.map((side) => Math.max(1, ...readsOf(side).map(({ dataset }) => rowsOf(dataset))));
  return Math.min(Math.max(...kept), kept.reduce((product, rows) => product * rows) / Math.min(...read));
}
