import { identifier } from '../../sql/quote.ts';
import { columnsIn } from '../algebra/dependence.ts';
import { operandsOf } from '../algebra/expression.ts';
import type { ColumnRef, Item, Label, Relation, StageRun } from '../algebra/nodes.ts';
import { columnsOf, nodesOf } from '../algebra/relation.ts';
import { labelledText } from '../algebra/to-sql.ts';

const LONGEST_EXPRESSION = 48;

/**
 * What to call the columns of stages for a reader. The planner's own names are unique and so are not the user's.
 * A column that a rule added is called by what it holds, so stages must be asked about in the order that they run.
 */
export class Labels {
  private readonly added = new Map<string, string>();

  /** By the planner's name. A table's name is added only where the stage has two columns that would read alike. */
  of({ relation, labels }: StageRun): (name: string) => string {
    const labelOf = (name: string): Label => labels.get(name) ?? { text: this.added.get(name) ?? name };
    const nodes = nodesOf(relation).toReversed();
    for (const { column, value } of nodes.flatMap(itemsOf)) {
      if (labels.has(column.name) || this.added.has(column.name)) continue;
      const [uncast = value] = operandsOf(value, 'CAST') ?? [];
      const text = labelledText(uncast, (name) => labelOf(name).text);
      // What merges partial values is called as they are.
      const [only, ...others] = columnsIn(value);
      const merged = only && others.length === 0 && /\.\d+$/.test(only.name) ? labelOf(only.name).text : undefined;
      this.added.set(column.name, merged ?? (text.length <= LONGEST_EXPRESSION ? text : roleOf(column)));
    }
    const all = nodes.flatMap(columnsOf).map(({ name }) => labelOf(name));
    return (name) => {
      const { text, table } = labelOf(name);
      const isShared = table && all.some((other) => other.text === text && other.table && other.table !== table);
      return isShared ? `${quotedIfNeeded(table)}.${quotedIfNeeded(text)}` : quotedIfNeeded(text);
    };
  }
}

/** A text that holds the planner's quoted names, with labels in their place. */
export function relabelled(text: string, labelOf: (name: string) => string): string {
  return text.replace(/'(?:[^']|'')*'|"([^"]*)"/g, (whole, name) => (name ? labelOf(name) : whole));
}

function itemsOf(relation: Relation): readonly Item[] {
  return 'items' in relation ? relation.items.filter(({ column, value }) => value !== column) : [];
}

/** The suffix that `derivedColumn` was given. Those of partial aggregates are numbers. */
function roleOf({ name }: ColumnRef): string {
  return (name.split('.').at(-1) ?? name).replace(/^(\d+)$/, 'partial$1');
}

function quotedIfNeeded(text: string): string {
  return /^[a-z_]\w*$/i.test(text) ? text : identifier(text);
}
