import { together } from '../../../tasks/together.ts';
import { derivedColumn, typedItems } from '../../algebra/columns.ts';
import { columnsIn } from '../../algebra/dependence.ts';
import {
  aggregate,
  anyOf,
  ascending,
  cast,
  constant,
  infix,
  partsOf,
  rewrite,
  sql,
  windowCall,
} from '../../algebra/expression.ts';
import type { ColumnRef, Expression, Item, Read, Relation, WindowCall } from '../../algebra/nodes.ts';
import {
  columnsOf,
  distinct,
  extend,
  filter,
  passing,
  project,
  unionByName,
  withWindows,
} from '../../algebra/relation.ts';
import { textOf, unique } from '../../algebra/to-sql.ts';
import { typesOf } from '../../algebra/types.ts';
import { run } from '../exchange.ts';
import { type Fragment, type Planner, single, sizeOf } from '../fragment.ts';
import { cutByPosition, cutByValue, hasSortKey, rangeCount } from '../ranges.ts';
import { edgesOf, inOuterPartitions, type Layout } from './edges.ts';
import { formulaOf, type Tools } from './formulas.ts';
import { type Reach, reachOf } from './frames.ts';

/** So few rows from other buckets are no burden, however few a task has of its own. */
const FEW_ROWS = 1000;

/** What some windows of one order need from the other buckets, and their values in terms of that. */
interface Recipe {
  readonly layout: Layout;
  readonly values: readonly Item[];
  readonly states: readonly { readonly column: ColumnRef; readonly own: Expression; readonly summary: Expression }[];
  readonly summaryReaches: readonly Reach[];
  readonly overNeighbours: readonly Item[];
  readonly neighbourReaches: readonly Reach[];
}

/** The windows must share their PARTITION BY and ORDER BY, of plain columns. Nothing if one has no formula. */
export async function recipeFor(
  { database }: Planner,
  items: readonly Item<WindowCall>[],
): Promise<Recipe | undefined> {
  const { column: owner, value: first } = items[0] as Item<WindowCall>;
  const { partitions, orders } = first;
  if (![...partitions, ...orders.map(({ value }) => value)].every(hasSortKey)) return undefined;
  const place = derivedColumn(owner, 'place', 'BIGINT');
  const layout = {
    partitions: partitions as ColumnRef[],
    orders,
    place,
    bucket: derivedColumn(owner, 'bucket', 'INTEGER'),
  };
  const ordersFor = ({ unit }: Reach): WindowCall['orders'] =>
    unit === 'ROWS' ? [...orders, ascending(place)] : orders;

  const states = new Map<string, Recipe['states'][number]>();
  const [summaryReaches, neighbourReaches, overNeighbours]: [Reach[], Reach[], Item[]] = [[], [], []];
  let current = owner;
  const tools: Tools = {
    place,
    state(own, summary) {
      const key = `${textOf(own)} ${textOf(summary)}`;
      const state = states.get(key) ?? { column: derivedColumn(owner, `state${states.size + 1}`, ''), own, summary };
      states.set(key, state);
      return state.column;
    },
    overSummaries(name, args, frame) {
      summaryReaches.push(reachOf(frame));
      return windowCall(name, args, { partitions, orders: ordersFor(reachOf(frame)), frame });
    },
    overNeighbours(window, reach) {
      const column = derivedColumn(current, 'near', current.type);
      neighbourReaches.push(reach);
      overNeighbours.push({ column, value: { ...window, orders: ordersFor(reach) } });
      return column;
    },
  };
  const values: Item[] = [];
  for (const { column, value } of items) {
    current = column;
    const formula = formulaOf(value, await typesOf(database, value.args), tools);
    if (!formula) return undefined;
    values.push({ column, value: cast(formula, column.type) });
  }
  return { layout, values, states: [...states.values()], summaryReaches, overNeighbours, neighbourReaches };
}

/**
 * Computes windows whose partitions are too large for one task. The rows are cut into ranges by the windows' order.
 * Each range then tells the others what their frames can see of it: the rows at its edges, and one summary of the rest.
 * A task runs the windows over its own rows and those, and keeps its own.
 *
 * Gives nothing if the frames are so wide that every task would need most of the rows.
 */
export async function spreadWindows(planner: Planner, stored: Fragment, recipe: Recipe): Promise<Fragment | undefined> {
  const { layout, values, overNeighbours } = recipe;
  const { bucket, place } = layout;
  const terms = [...layout.partitions.map(ascending), ...layout.orders];
  const ranges = { bucket, buckets: rangeCount(stored, planner.settings), splitsTies: true };
  const cut = await (terms.length > 0
    ? cutByValue(planner, stored, terms, ranges)
    : cutByPosition(planner, stored, ranges));
  // Both the stages that read a bucket read its rows in one order, so they agree on the order of ties.
  const placed = withWindows(cut, [
    { column: place, value: sql`((${cast(bucket, 'BIGINT')} << 40) + ${windowCall('row_number')})` },
  ]);

  const shared = (relation: Relation | undefined, work: string): Promise<Read> | undefined =>
    relation && run(planner, { relation, spread: 'anyhow' }, { work });
  const summaryItems = await typedItems(
    planner.database,
    recipe.states.map(({ column, summary }) => ({ column, value: summary })),
  );
  const [neighbours, summaries] = await together([
    shared(overNeighbours.length > 0 ? edgeRows(placed, recipe) : undefined, 'ends of the ranges of'),
    shared(summaryItems.length > 0 ? summarised(placed, summaryItems, recipe) : undefined, 'sum up the ranges of'),
  ]);
  const copied = sizeOf(
    ...[neighbours, summaries].flatMap((relation) => (relation ? { relation, spread: 'anyhow' as const } : [])),
  );
  if (copied.rows > Math.max(FEW_ROWS, sizeOf(stored).rows / 2)) return undefined;

  let rows = neighbours ? amongOthers(placed, neighbours, overNeighbours, cut, layout) : placed;
  if (summaries) {
    const own = summaryItems.map(({ column }, index) => ({
      column,
      value: cast(recipe.states[index]?.own as Expression, column.type),
    }));
    rows = amongOthers(extend(rows, own), summaries, values, cut, layout);
  } else rows = extend(rows, values);
  const columns = [...columnsOf(stored.relation), ...values.map(({ column }) => column)];
  return { relation: project(rows, passing(columns)), spread: 'anyhow' };
}

function edgeRows(rows: Relation, { layout, overNeighbours, neighbourReaches }: Recipe): Relation {
  const { relation, isEdgeRow, isEdgeGroup } = edgesOf(rows, neighbourReaches, layout);
  const read = columnsIn(layout.bucket, ...overNeighbours.map(({ value }) => value));
  const edges = filter({ kind: 'window', input: relation, items: [], leaders: true }, [
    anyOf([isEdgeRow, isEdgeGroup]),
  ]);
  return project(inOuterPartitions(edges, layout), passing(read));
}

/** One row for each edge row, one for each edge group of tied rows, and one for all the rest of a bucket. */
function summarised(rows: Relation, states: readonly Item[], { layout, summaryReaches }: Recipe): Relation {
  const { bucket, place, partitions, orders } = layout;
  const { relation, isEdgeRow, isEdgeGroup, group } = edgesOf(rows, summaryReaches, layout);
  const piece = derivedColumn(bucket, 'piece', 'BIGINT');
  const pieceOf = sql`CASE WHEN ${isEdgeRow} THEN ${place} WHEN ${isEdgeGroup} THEN -${group} ELSE 0 END`;
  // A summary sorts where one of its rows does.
  const terms = unique([...orders.map(({ value }) => value as ColumnRef), place]);
  const picks = terms.map((term) => ({
    column: derivedColumn(term, 'first', term.type),
    value: aggregate('arg_min_null', [term, place]),
  }));
  const input = extend(relation, [{ column: piece, value: pieceOf }]);
  const pieces: Relation = {
    kind: 'aggregate',
    input,
    keys: [bucket, ...partitions, piece],
    items: [...picks, ...states],
  };
  return project(inOuterPartitions(pieces, layout), [
    ...passing([bucket, ...partitions, ...states.map(({ column }) => column)]),
    ...terms.map((column, index) => ({ column, value: picks[index]?.column as ColumnRef })),
  ]);
}

/** Adds values that hold windows to a task's rows, with the windows run over the other tasks' `copies` too. */
function amongOthers(rows: Relation, copies: Read, values: readonly Item[], cut: Read, { bucket }: Layout): Relation {
  const [ownBucket, isOwn] = [derivedColumn(bucket, 'held', bucket.type), derivedColumn(bucket, 'is_own', 'BOOLEAN')];
  const foreign: Relation = {
    kind: 'join',
    type: 'ANTI',
    left: single({ relation: copies, spread: 'anyhow' }).relation,
    right: distinct(project(cut, [{ column: ownBucket, value: bucket }])),
    conditions: [infix('=', bucket, ownBucket)],
  };
  const both = unionByName([extend(rows, [{ column: isOwn, value: constant('true') }]), foreign]);
  const windows = unique(values.flatMap(({ value }) => partsOf(value)).filter(({ kind }) => kind === 'window'));
  const items = windows.map((value, index) => ({ column: derivedColumn(bucket, `window${index + 1}`, ''), value }));
  const columns = new Map(items.map(({ column, value }) => [textOf(value), column]));
  const results = values.map(({ column, value }) => ({
    column,
    value: rewrite(value, (part) => (part.kind === 'window' ? columns.get(textOf(part)) : undefined)),
  }));
  return project(filter(withWindows(both, items), [isOwn]), [...passing(columnsOf(rows)), ...results]);
}
