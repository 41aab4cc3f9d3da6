import type { Dataset } from '../../exchange/dataset.ts';
import type { Stage, StageInput } from '../../exchange/stage.ts';
import type { PlannedJoin, PlannedStage } from '../plan.ts';
import { type ColumnRef, type Expression, mapOperands, type Order, type Subquery } from './expression.ts';

/** A query as a tree of operators. Distribution replaces its scans and shared relations by reads of datasets. */
export type Relation =
  | Scan
  | Shared
  | Read
  | Generate
  | Filter
  | Project
  | InnerJoin
  | Join
  | Apply
  | Aggregate
  | Window
  | Sort
  | SetOperation
  | Opaque;

/** A query, and the relations that it reads in more than one place. Those may read the ones before them. */
export interface LogicalPlan {
  readonly root: Relation;
  readonly shared: ReadonlyMap<string, Relation>;
}

export interface Item<Value extends Expression = Expression> {
  readonly column: ColumnRef;
  readonly value: Value;
}

export interface Scan {
  readonly kind: 'scan';
  readonly table: string;
  /** Each value is a column under its name in the table. */
  readonly items: readonly Item<ColumnRef>[];
}

export interface Shared {
  readonly kind: 'shared';
  readonly name: string;
  /** Each value is a column of the shared relation. */
  readonly items: readonly Item<ColumnRef>[];
}

export interface Read extends Omit<StageInput, 'name'> {
  readonly kind: 'read';
  /** The dataset's columns, by position. */
  readonly columns: readonly ColumnRef[];
  /** The stages that wrote the dataset; none for a table. */
  readonly stages: readonly StageRun[];
  /** The tables that the rows come from. */
  readonly tables: readonly string[];
  readonly skippedParts?: number;
  /** Whether an aggregate or a limit has already cut the rows down. */
  readonly reduced: boolean;
  /** Why the rows had to go to one task, if they did. */
  readonly gather?: string;
}

export interface StageRun {
  readonly stage: Stage;
  readonly relation: Relation;
  readonly exchange: PlannedStage['exchange'];
  readonly output: Dataset;
}

/** Rows from nothing: VALUES or a table function. */
export interface Generate {
  readonly kind: 'generate';
  readonly from: Expression;
  readonly columns: readonly ColumnRef[];
}

export interface Filter {
  readonly kind: 'filter';
  readonly input: Relation;
  readonly conditions: readonly Expression[];
}

export interface Project {
  readonly kind: 'project';
  readonly input: Relation;
  readonly items: readonly Item[];
}

/** Inner and cross joins of any number of inputs, in no order yet. */
export interface InnerJoin {
  readonly kind: 'inner';
  readonly inputs: readonly Relation[];
  readonly conditions: readonly Expression[];
}

/** A right join is a left join turned round. The right side of a lateral join reads the left side's columns. */
export interface Join {
  readonly kind: 'join';
  readonly type: 'INNER' | 'LEFT' | 'FULL' | 'SEMI' | 'ANTI';
  readonly asof?: boolean;
  readonly left: Relation;
  readonly right: Relation;
  readonly conditions: readonly Expression[];
  readonly choice?: PlannedJoin;
}

/** Adds a subquery's value to each row. */
export interface Apply extends Omit<Subquery, 'kind'> {
  readonly kind: 'apply';
  readonly input: Relation;
  readonly column: ColumnRef;
  readonly choice?: PlannedJoin;
}

/** Gives the keys, then the items. With no items it is DISTINCT. */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly input: Relation;
  readonly keys: readonly ColumnRef[];
  /** Set for ROLLUP, CUBE and GROUPING SETS. */
  readonly sets?: readonly (readonly ColumnRef[])[];
  readonly items: readonly Item[];
}

/** Adds the items to each row. */
export interface Window {
  readonly kind: 'window';
  readonly input: Relation;
  /** Set when only the first few rows of each partition are kept. */
  readonly leaders?: boolean;
  readonly items: readonly Item[];
}

/** ORDER BY, LIMIT or both. */
export interface Sort {
  readonly kind: 'sort';
  readonly input: Relation;
  readonly orders: readonly Order[];
  readonly limit?: number;
  readonly offset?: number;
}

/** The inputs have the columns' types, by position. A plain UNION is a DISTINCT over UNION ALL. */
export interface SetOperation {
  readonly kind: 'set';
  readonly operator: 'UNION ALL' | 'INTERSECT' | 'INTERSECT ALL' | 'EXCEPT' | 'EXCEPT ALL';
  readonly inputs: readonly Relation[];
  readonly columns: readonly ColumnRef[];
  /** Set on a UNION ALL whose inputs each run in tasks of their own. */
  readonly branching?: boolean;
}

/** SQL that is run as it stands, over its inputs under the names that it knows them by. */
export interface Opaque {
  readonly kind: 'opaque';
  readonly sql: string;
  readonly inputs: readonly Relation[];
  readonly views: readonly { readonly name: string; readonly columns: readonly string[] }[];
  readonly columns: readonly ColumnRef[];
  /** The construct that no rule covers. */
  readonly reason: string;
  readonly volatile: boolean;
  /** Set when its only input can be taken a row at a time, or a group of these keys at a time. */
  readonly separable?: 'rows' | readonly ColumnRef[];
}

export function passing(columns: readonly ColumnRef[]): Item<ColumnRef>[] {
  return columns.map((column) => ({ column, value: column }));
}

export function isPassed({ column, value }: Item): boolean {
  return value.kind === 'column' && value.name === column.name;
}

export function project(input: Relation, items: readonly Item[]): Relation {
  const columns = columnsOf(input);
  const same = (item: Item, index: number): boolean => isPassed(item) && item.column.name === columns[index]?.name;
  if (items.length === columns.length && items.every(same)) return input;
  if (input.kind === 'project' && input.items.every(isPassed)) return project(input.input, items);
  return { kind: 'project', input, items };
}

/** The input's columns and some more. */
export function extend(input: Relation, items: readonly Item[]): Relation {
  return project(input, [...passing(columnsOf(input)), ...items]);
}

/** The input's columns, by position, under other names. */
export function renamed(input: Relation, columns: readonly ColumnRef[]): Relation {
  return project(
    input,
    columnsOf(input).map((value, index) => ({ column: columns[index] ?? value, value })),
  );
}

export function filter(input: Relation, conditions: readonly Expression[]): Relation {
  return conditions.length > 0 ? { kind: 'filter', input, conditions } : input;
}

export function distinct(input: Relation): Relation {
  const keys = columnsOf(input);
  return keys.length > 0
    ? { kind: 'aggregate', input, keys, items: [] }
    : { kind: 'sort', input, orders: [], limit: 1 };
}

export function columnsOf(relation: Relation): readonly ColumnRef[] {
  const made = ({ items }: { items: readonly Item[] }): ColumnRef[] => items.map(({ column }) => column);
  switch (relation.kind) {
    case 'read':
    case 'generate':
    case 'set':
    case 'opaque':
      return relation.columns;
    case 'scan':
    case 'shared':
    case 'project':
      return made(relation);
    case 'filter':
    case 'sort':
      return columnsOf(relation.input);
    case 'inner':
      return relation.inputs.flatMap(columnsOf);
    case 'join':
      return ['SEMI', 'ANTI'].includes(relation.type)
        ? columnsOf(relation.left)
        : [...columnsOf(relation.left), ...columnsOf(relation.right)];
    case 'apply':
      return [...columnsOf(relation.input), relation.column];
    case 'aggregate':
      return [...relation.keys, ...made(relation)];
    case 'window':
      return [...columnsOf(relation.input), ...made(relation)];
  }
}

export function mapInputs(relation: Relation, map: (input: Relation) => Relation): Relation {
  if ('inputs' in relation) return { ...relation, inputs: relation.inputs.map((input) => map(input)) };
  if (relation.kind === 'join') return { ...relation, left: map(relation.left), right: map(relation.right) };
  if (relation.kind === 'apply') return { ...relation, input: map(relation.input), relation: map(relation.relation) };
  return 'input' in relation ? { ...relation, input: map(relation.input) } : relation;
}

export function inputsOf(relation: Relation): readonly Relation[] {
  if ('inputs' in relation) return relation.inputs;
  if (relation.kind === 'join') return [relation.left, relation.right];
  if (relation.kind === 'apply') return [relation.input, relation.relation];
  return 'input' in relation ? [relation.input] : [];
}

/** The relation and everything below it, parents first. */
export function nodesOf(relation: Relation): Relation[] {
  return [relation, ...inputsOf(relation).flatMap(nodesOf)];
}

/** A copy with the operator's own expressions mapped. Group keys are not among them. */
export function mapOwnExpressions(relation: Relation, map: (expression: Expression) => Expression): Relation {
  if ('conditions' in relation) return { ...relation, conditions: relation.conditions.map((each) => map(each)) };
  switch (relation.kind) {
    case 'project':
    case 'aggregate':
    case 'window':
      return { ...relation, items: relation.items.map(({ column, value }) => ({ column, value: map(value) })) };
    case 'sort':
      return { ...relation, orders: relation.orders.map((order) => ({ ...order, value: map(order.value) })) };
    case 'apply':
      return { ...relation, operands: relation.operands.map((operand) => map(operand)) };
    case 'generate':
      return { ...relation, from: mapOperands(relation.from, map) };
    default:
      return relation;
  }
}

export function ownExpressions(relation: Relation): Expression[] {
  const found: Expression[] = relation.kind === 'aggregate' ? [...relation.keys] : [];
  mapOwnExpressions(relation, (expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}
