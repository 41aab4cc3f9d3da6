import type { ColumnMaker } from '../algebra/columns.ts';
import { constant, sql } from '../algebra/expression.ts';
import type { Expression, Relation } from '../algebra/nodes.ts';
import type { Schemas } from '../bind-query.ts';
import { sameName } from '../names.ts';
import { oneLineLiteral } from '../syntax/parameters.ts';
import type { QueryNode } from '../syntax/tree.ts';

/** A name that a FROM clause offers. */
export interface Field {
  readonly name: string;
  readonly table?: string;
  readonly value: Expression;
  /** A column merged by USING, which only its table's name still reaches. */
  readonly hidden?: boolean;
}

export interface BoundSource {
  readonly relation: Relation;
  readonly fields: readonly Field[];
}

/** A relation, with the query's name for each of its columns. */
export interface BoundQuery {
  readonly relation: Relation;
  readonly names: readonly string[];
}

export type Resolver = (path: readonly string[]) => Expression | undefined;

/** What surrounds a query while it is bound. */
export interface Scope {
  readonly columns: ColumnMaker;
  readonly schemas: Schemas;
  /** By lower-cased name. Each call gives a reference with columns of its own. */
  readonly ctes: ReadonlyMap<string, () => Promise<BoundQuery>>;
  readonly shared: Map<string, Relation>;
  /** Finds a name in the enclosing queries. */
  readonly resolve: Resolver;
  readonly bindQuery: (node: QueryNode, scope: Scope) => Promise<BoundQuery>;
}

/** A scope in which `resolve` is asked before the enclosing queries. */
export function within(scope: Scope, resolve: Resolver): Scope {
  return { ...scope, resolve: (path) => resolve(path) ?? scope.resolve(path) };
}

export function fieldNamed(fields: readonly Field[], name: string | undefined): Field | undefined {
  return fields.find((field) => !field.hidden && sameName(field.name, name));
}

/** Reads `a.b.c` as DuckDB does: a table's column if there is one, else a column; the rest are fields of a struct. */
export function resolveIn(fields: readonly Field[]): Resolver {
  return (path) => {
    const qualified = fields.find(({ table, name }) => path[1] && sameName(table, path[0]) && sameName(name, path[1]));
    const field = qualified ?? fieldNamed(fields, path[0]);
    return field && withMembers(field.value, path.slice(qualified ? 2 : 1));
  };
}

export function withMembers(struct: Expression, members: readonly string[]): Expression {
  return members.reduce((value, member) => sql`(${value})[${constant(oneLineLiteral(member))}]`, struct);
}
