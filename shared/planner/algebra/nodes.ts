import type { Dataset } from '../../exchange/dataset.ts';
import type { Stage, StageInput } from '../../exchange/stage.ts';
import type { PlannedJoin, PlannedStage } from '../plan.ts';

// Expressions and relations hold each other, so their types are in one file.

/**
 * SQL with its names resolved. The planner looks only at which columns an expression reads, and at a few operators;
 * what it means is DuckDB's business.
 */
export type Expression = ColumnRef | Form | AggregateCall | WindowCall | Subquery;

/** No two columns of a plan have the same name, so none needs a table's name before it. */
export interface ColumnRef {
  readonly kind: 'column';
  readonly name: string;
  readonly type: string;
}

/** SQL text around some operands: `text[0] args[0] text[1] ...`. */
export interface Form {
  readonly kind: 'form';
  /** An operator or a function's name, for the rules that recognise one. */
  readonly op: string;
  readonly text: readonly string[];
  readonly args: readonly Expression[];
}

export interface Order {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Call {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly filter?: Expression;
  readonly argOrders: readonly Order[];
}

export interface AggregateCall extends Call {
  readonly kind: 'aggregate';
}

export interface WindowCall extends Call {
  readonly kind: 'window';
  readonly ignoreNulls: boolean;
  readonly partitions: readonly Expression[];
  readonly orders: readonly Order[];
  /** Absent for SQL's default frame. */
  readonly frame?: Frame;
}

export interface Frame {
  readonly unit: 'ROWS' | 'RANGE' | 'GROUPS';
  readonly start: Bound;
  readonly end: Bound;
  readonly exclude?: 'CURRENT ROW' | 'GROUP' | 'TIES';
}

/** PRECEDING or FOLLOWING with no offset is UNBOUNDED. */
export interface Bound {
  readonly side: 'PRECEDING' | 'CURRENT ROW' | 'FOLLOWING';
  readonly offset?: Expression;
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly test: 'scalar' | 'exists' | 'any';
  readonly relation: Relation;
  /** For `any`: what is compared with the relation's columns, and how. `IN` is `= ANY`. */
  readonly operands: readonly Expression[];
  readonly comparison?: string;
}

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

/** What the query calls a column: its name, or else the expression that gives it. */
export interface Label {
  readonly text: string;
  readonly table?: string;
}

/** For `explain`: how an operator cuts down the rows before they are exchanged. */
export interface Saving {
  readonly kind: 'pushed down' | 'combined';
  /** Words, with the query's own expressions among them. */
  readonly what: Expression;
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
  /** Whether an aggregate or a limit has already made the rows fewer. */
  readonly reduced: boolean;
  /** Why the rows had to go to one task, if they did. */
  readonly gather?: string;
}

export interface StageRun {
  readonly stage: Stage;
  readonly relation: Relation;
  readonly exchange: PlannedStage['exchange'];
  readonly output: Dataset;
  /** By the planner's name for the column. */
  readonly labels: ReadonlyMap<string, Label>;
}

/** Rows from nothing: VALUES or a table function. */
export interface Generate {
  readonly kind: 'generate';
  readonly from: Expression;
  readonly columns: readonly ColumnRef[];
}

export interface Filter {
  readonly kind: 'filter';
  readonly saving?: Saving;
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
  readonly saving?: Saving;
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
  readonly saving?: Saving;
  readonly input: Relation;
  readonly keys: readonly ColumnRef[];
  /** Set for ROLLUP, CUBE and GROUPING SETS. */
  readonly sets?: readonly (readonly ColumnRef[])[];
  readonly items: readonly Item[];
}

/** Adds the items to each row. */
export interface Window {
  readonly kind: 'window';
  readonly saving?: Saving;
  readonly input: Relation;
  /** Set when only the first few rows of each partition are kept. */
  readonly leaders?: boolean;
  readonly items: readonly Item[];
}

/** ORDER BY, LIMIT or both. */
export interface Sort {
  readonly kind: 'sort';
  readonly saving?: Saving;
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

/** SQL that no rule covers. It is run as written, and `views` gives the name by which it reads each input. */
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
