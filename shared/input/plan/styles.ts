import { fold, type Sheet } from '../sheet.ts';
import { provenStyle, shapeOf } from '../values/evidence.ts';
import { Shape, type Style } from '../values/shape.ts';
import { type Found, find } from './origins.ts';
import type { Table } from './table.ts';

export interface Resolved extends Style {
  /** Some values can be read in two ways, and nothing says which. */
  readonly doubt?: 'order' | 'decimal';
}

/** Decides what `01/02/2024` and `1,234` mean: by the table file, the column itself, or its neighbours. */
export class Styles {
  private readonly byFile = new WeakMap<Sheet, Style>();
  private readonly byName = new Map<string, Style>();

  constructor(
    private readonly table: Table,
    private readonly sheets: readonly Sheet[],
  ) {}

  of(sheet: Sheet, { origin, evidence }: Found): Resolved {
    const { decimal: declaredMark, date_order } = this.table.declaration;
    const shape = shapeOf(evidence);
    if ((origin.type ?? 'VARCHAR') !== 'VARCHAR') return {};

    const hasBothOrders = (shape & Shape.DAY_FIRST) !== 0 && (shape & Shape.MONTH_FIRST) !== 0;
    const isOpen = (shape & Shape.EITHER_ORDER) !== 0 && !hasBothOrders;
    const hinted = isOpen ? (this.ofName(sheet, origin.name).order ?? this.ofFile(sheet).order) : undefined;
    const order = date_order ?? provenStyle(shape).order ?? hinted;

    const own = shape & Shape.POINT ? '.' : shape & Shape.COMMA ? ',' : undefined;
    const neighbours = this.ofFile(sheet).decimal ?? this.ofName(sheet, origin.name).decimal;
    // Where commas separate fields, "1,2" may be a list, which must not turn 1.234 next to it into 1234.
    const mayBorrow =
      neighbours === '.' || (shape & Shape.COMMA_OR_THOUSANDS) !== 0 || !/^(,|)$/.test(delimiterOf(sheet));
    const decimal =
      sheet.layout.format === 'jsonl' || origin.isFolder
        ? '.'
        : (declaredMark ?? own ?? (mayBorrow ? neighbours : undefined));

    if (!order && (isOpen || hasBothOrders)) return { decimal, doubt: 'order' };
    return { decimal, order, doubt: !decimal && shape & Shape.COMMA_OR_THOUSANDS ? 'decimal' : undefined };
  }

  private ofFile(sheet: Sheet): Style {
    const style = this.byFile.get(sheet) ?? proven(sheet.evidence.map(shapeOf));
    this.byFile.set(sheet, style);
    return style;
  }

  /** A decimal mark goes with a delimiter, so only files with the same one have a say in it. */
  private ofName(sheet: Sheet, name: string): Style {
    const key = `${delimiterOf(sheet)} ${fold(name)}`;
    let style = this.byName.get(key);
    if (!style) {
      const shapes = (sheets: readonly Sheet[]): number[] =>
        sheets.map((other) => shapeOf(find(other, name)?.evidence ?? 0));
      const alike = this.sheets.filter((other) => delimiterOf(other) === delimiterOf(sheet));
      style = { order: proven(shapes(this.sheets)).order, decimal: proven(shapes(alike)).decimal };
      this.byName.set(key, style);
    }
    return style;
  }
}

export function delimiterOf({ layout }: Sheet): string {
  return layout.format === 'csv' ? layout.delimiter : '';
}

/** A column with text in it proves nothing. */
function proven(shapes: readonly number[]): Style {
  return provenStyle(shapes.reduce((all, shape) => (shape & Shape.TEXT ? all : all | shape), 0));
}
