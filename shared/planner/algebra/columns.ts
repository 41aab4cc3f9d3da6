import type { Database } from '../../sql/database.ts';
import { Names } from '../names.ts';
import { outerColumns } from './dependence.ts';
import { constant, rewrite } from './expression.ts';
import type { ColumnRef, Expression, Item, Label, Relation } from './nodes.ts';
import { labelledText } from './to-sql.ts';
import { typesOf, typesOfSelect } from './types.ts';

const LONGEST_LABEL = 60;

/** Makes the columns of one plan. Their names depend only on the order of the calls. */
export class ColumnMaker {
  private readonly names = new Names();
  /** By the name that each column was given. */
  readonly labels = new Map<string, Label>();

  constructor(readonly database: Database) {}

  make(hint: string, type: string, label = hint): ColumnRef {
    const plain = hint
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '_')
      .replace(/^_|_$/g, '')
      .slice(0, 32);
    const name = this.names.take(plain || 'value');
    this.labels.set(name, { text: label });
    return { kind: 'column', name, type };
  }

  /** A new column that stands for the same thing as another. */
  like({ name, type }: ColumnRef): ColumnRef {
    return this.make(name, type, this.labels.get(name)?.text);
  }

  /** Calls a computed column by the alias that the query gives it. A table's column keeps its own name. */
  alias({ name }: ColumnRef, text: string): void {
    if (!this.labels.get(name)?.table) this.labels.set(name, { text });
  }

  /** Notes the table through which the query first reads a column. */
  place({ name }: ColumnRef, table: string | undefined): void {
    const label = this.labels.get(name);
    if (label && !label.table) this.labels.set(name, { ...label, table });
  }

  /** A new column for each value. */
  async items(values: readonly Expression[], hints: readonly (string | undefined)[] = []): Promise<Item[]> {
    const types = await typesOf(this.database, values);
    return values.map((value, index) => ({
      value,
      column: this.make(hints[index] ?? hintFor(value), types[index] ?? '', hints[index] ?? this.described(value)),
    }));
  }

  /** A new column for each of a SELECT's, and DuckDB's names for them. */
  async resultOf(select: string): Promise<{ columns: ColumnRef[]; names: string[] }> {
    const names = (await this.database.describe(select)).map(({ name }) => name);
    const types = await typesOfSelect(this.database, select);
    return { columns: names.map((name, index) => this.make(name, types[index] ?? '')), names };
  }

  /** The same relation with columns of its own, so that both can stand in one plan. */
  copy(relation: Relation): Relation {
    const columns = new Map(outerColumns(relation).map((column) => [column.name, column]));
    const visit = (node: unknown, sourceItem: boolean): unknown => {
      if (typeof node !== 'object' || node === null) return node;
      if (Array.isArray(node)) return node.map((child) => visit(child, sourceItem));
      const known = node as Relation | Expression;
      if (known.kind === 'column') {
        if (!columns.has(known.name)) columns.set(known.name, this.like(known));
        return columns.get(known.name);
      }
      const isSource = known.kind === 'scan' || known.kind === 'shared';
      const entries = Object.entries(node);
      return Object.fromEntries(
        entries.map(([key, child]) => [key, sourceItem && key === 'value' ? child : visit(child, isSource)]),
      );
    };
    return visit(relation, false) as Relation;
  }

  private described(value: Expression): string {
    const brief = rewrite(value, (part) => (part.kind === 'subquery' ? constant('(subquery)') : undefined));
    const text = labelledText(brief, (name) => this.labels.get(name)?.text ?? name);
    return text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL)}…` : text;
  }
}

/**
 * A column that a distribution rule adds. Rules run side by side, so the name comes from another column's
 * and not from a counter. No column of the query has a dot in its name.
 */
export function derivedColumn(from: Pick<ColumnRef, 'name'>, suffix: string, type: string): ColumnRef {
  return { kind: 'column', name: `${from.name}.${suffix}`, type };
}

export function isDerived({ name }: ColumnRef): boolean {
  return name.includes('.');
}

/** The items, with each column given the type of its value. */
export async function typedItems(database: Database, items: readonly Item[]): Promise<Item[]> {
  const types = await typesOf(
    database,
    items.map(({ value }) => value),
  );
  return items.map(({ column, value }, index) => ({ column: { ...column, type: types[index] ?? '' }, value }));
}

function hintFor(value: Expression): string {
  if (value.kind === 'form') return value.op;
  if (value.kind === 'subquery') return value.test;
  const [first] = value.kind === 'column' ? [] : value.args;
  return first?.kind === 'column' ? `${value.name}_${first.name}` : value.name;
}
