/** The parse tree of the pinned DuckDB, as `json_serialize_sql` gives it. Nothing after binding knows its shape. */

/** A number that JavaScript would round or respell. */
export interface ExactNumber {
  readonly $number: string;
}

export interface TypeNode {
  readonly id: string;
  readonly type_info: { readonly width?: number; readonly scale?: number; readonly alias?: string } | null;
}

export interface ValueNode {
  readonly type: TypeNode;
  readonly is_null: boolean;
  readonly value?: string | number | boolean | ExactNumber;
}

export interface OrderNode {
  readonly type: 'ORDER_DEFAULT' | 'ASCENDING' | 'DESCENDING';
  readonly null_order: 'ORDER_DEFAULT' | 'NULLS FIRST' | 'NULLS LAST';
  readonly expression: ExpressionNode;
}

interface Node<Class extends string> {
  readonly class: Class;
  readonly type: string;
  readonly alias: string;
  readonly query_location?: number | ExactNumber;
}

export interface ColumnNode extends Node<'COLUMN_REF'> {
  readonly column_names: readonly string[];
}

export interface ConstantNode extends Node<'CONSTANT'> {
  readonly value: ValueNode;
}

export interface FunctionNode extends Node<'FUNCTION'> {
  readonly function_name: string;
  readonly schema: string;
  readonly catalog: string;
  readonly children: readonly ExpressionNode[];
  readonly filter: ExpressionNode | null;
  readonly order_bys: { readonly orders: readonly OrderNode[] };
  readonly distinct: boolean;
  readonly is_operator: boolean;
  readonly export_state: boolean;
}

export interface WindowNode extends Node<'WINDOW'> {
  readonly function_name: string;
  readonly children: readonly ExpressionNode[];
  readonly partitions: readonly ExpressionNode[];
  readonly orders: readonly OrderNode[];
  readonly arg_orders: readonly OrderNode[];
  readonly start: string;
  readonly end: string;
  readonly start_expr: ExpressionNode | null;
  readonly end_expr: ExpressionNode | null;
  readonly offset_expr: ExpressionNode | null;
  readonly default_expr: ExpressionNode | null;
  readonly filter_expr: ExpressionNode | null;
  readonly exclude_clause: 'NO_OTHER' | 'CURRENT_ROW' | 'GROUP' | 'TIES';
  readonly ignore_nulls: boolean;
  readonly distinct: boolean;
}

export interface QualifiedName {
  readonly table: string;
  readonly column: string;
}

export interface StarNode extends Node<'STAR'> {
  readonly relation_name: string;
  readonly exclude_list: readonly string[];
  readonly qualified_exclude_list: readonly QualifiedName[];
  readonly replace_list: readonly { readonly key: string; readonly value: ExpressionNode }[];
  readonly rename_list: readonly { readonly key: QualifiedName; readonly value: string }[];
  /** True for `COLUMNS(...)` and `ORDER BY ALL`. */
  readonly columns: boolean;
  readonly expr: ExpressionNode | null;
}

export interface SubqueryNode extends Node<'SUBQUERY'> {
  readonly subquery_type: 'SCALAR' | 'EXISTS' | 'ANY';
  readonly subquery: { readonly node: QueryNode };
  readonly child: ExpressionNode | null;
  readonly comparison_type: string;
}

export interface OperatorNode extends Node<'OPERATOR'> {
  readonly children: readonly ExpressionNode[];
}

export interface LambdaNode extends Node<'LAMBDA'> {
  readonly lhs: ExpressionNode;
  readonly expr: ExpressionNode;
}

export interface CastNode extends Node<'CAST'> {
  readonly child: ExpressionNode;
  readonly cast_type: TypeNode;
  readonly try_cast: boolean;
}

export type ExpressionNode =
  | ColumnNode
  | ConstantNode
  | FunctionNode
  | WindowNode
  | StarNode
  | SubqueryNode
  | OperatorNode
  | LambdaNode
  | CastNode
  | (Node<'CONJUNCTION'> & { readonly children: readonly ExpressionNode[] })
  | (Node<'COMPARISON'> & { readonly left: ExpressionNode; readonly right: ExpressionNode })
  | (Node<'BETWEEN'> & {
      readonly input: ExpressionNode;
      readonly lower: ExpressionNode;
      readonly upper: ExpressionNode;
    })
  | (Node<'CASE'> & {
      readonly case_checks: readonly { readonly when_expr: ExpressionNode; readonly then_expr: ExpressionNode }[];
      readonly else_expr: ExpressionNode;
    })
  | (Node<'COLLATE'> & { readonly child: ExpressionNode; readonly collation: string })
  | (Node<'POSITIONAL_REFERENCE'> & { readonly index: number })
  | Node<'PARAMETER' | 'DEFAULT'>;

export interface SampleNode {
  readonly sample_size: ValueNode;
  readonly is_percentage: boolean;
  readonly method: string;
  /** -1 when the sample is not repeatable. */
  readonly seed: number | ExactNumber;
}

interface Source<Type extends string> {
  readonly type: Type;
  readonly alias: string;
  readonly sample: SampleNode | null;
  readonly column_name_alias?: readonly string[];
  readonly query_location?: number | ExactNumber;
}

export interface BaseTableNode extends Source<'BASE_TABLE'> {
  readonly table_name: string;
  readonly schema_name: string;
  readonly catalog_name: string;
}

export interface JoinNode extends Source<'JOIN'> {
  readonly left: TableNode;
  readonly right: TableNode;
  readonly condition: ExpressionNode | null;
  readonly join_type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL' | 'OUTER' | 'SEMI' | 'ANTI';
  readonly ref_type: 'REGULAR' | 'CROSS' | 'NATURAL' | 'ASOF' | 'POSITIONAL';
  readonly using_columns: readonly string[];
}

export interface TableFunctionNode extends Source<'TABLE_FUNCTION'> {
  readonly function: FunctionNode;
  readonly with_ordinality: 'WITH_ORDINALITY' | 'WITHOUT_ORDINALITY';
}

export interface PivotNode extends Source<'PIVOT'> {
  readonly source: TableNode;
  readonly aggregates: readonly ExpressionNode[];
  readonly groups: readonly string[];
  readonly pivots: readonly { readonly pivot_expressions: readonly ExpressionNode[] }[];
}

export type TableNode =
  | BaseTableNode
  | JoinNode
  | TableFunctionNode
  | PivotNode
  | (Source<'SUBQUERY'> & { readonly subquery: { readonly node: QueryNode } })
  | (Source<'EXPRESSION_LIST'> & { readonly values: readonly (readonly ExpressionNode[])[] })
  | Source<'EMPTY'>
  | Source<'SHOW_REF'>;

export type ModifierNode =
  | { readonly type: 'DISTINCT_MODIFIER'; readonly distinct_on_targets: readonly ExpressionNode[] }
  | { readonly type: 'ORDER_MODIFIER'; readonly orders: readonly OrderNode[] }
  | {
      readonly type: 'LIMIT_MODIFIER' | 'LIMIT_PERCENT_MODIFIER';
      readonly limit: ExpressionNode | null;
      readonly offset: ExpressionNode | null;
    };

export interface CteNode {
  readonly key: string;
  readonly value: { readonly aliases: readonly string[]; readonly query: { readonly node: QueryNode } };
}

interface Statement<Type extends string> {
  readonly type: Type;
  readonly modifiers: readonly ModifierNode[];
  readonly cte_map: { readonly map: readonly CteNode[] };
}

export interface SelectNode extends Statement<'SELECT_NODE'> {
  readonly select_list: readonly ExpressionNode[];
  readonly from_table: TableNode;
  readonly where_clause: ExpressionNode | null;
  readonly group_expressions: readonly ExpressionNode[];
  readonly group_sets: readonly (readonly number[])[];
  /** `FORCE_AGGREGATES` is GROUP BY ALL. */
  readonly aggregate_handling: 'STANDARD_HANDLING' | 'FORCE_AGGREGATES';
  readonly having: ExpressionNode | null;
  readonly qualify: ExpressionNode | null;
  readonly sample: SampleNode | null;
}

export interface SetOperationNode extends Statement<'SET_OPERATION_NODE'> {
  readonly setop_type: 'UNION' | 'UNION_BY_NAME' | 'EXCEPT' | 'INTERSECT';
  readonly setop_all: boolean;
  readonly left: QueryNode;
  readonly right: QueryNode;
}

export type QueryNode =
  | SelectNode
  | SetOperationNode
  | (Statement<'RECURSIVE_CTE_NODE'> & { readonly cte_name: string; readonly left: QueryNode });
