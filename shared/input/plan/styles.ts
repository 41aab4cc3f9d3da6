import type { DataFile } from '../data-file.ts';
import { formatOf } from '../formats/formats.ts';
import { fold } from '../names.ts';
import { provenStyle, shapeOf } from '../values/evidence.ts';
import { Shape, type Style } from '../values/shape.ts';
import { type Found, find } from './bind-column.ts';
import type { Table } from './table.ts';

export interface Resolved extends Style {
  /** Some values can be read in two ways, and nothing says which. */
  readonly doubt?: 'order' | 'decimal';
}

/** Decides what `01/02/2024` and `1,234` mean: by the table file, the column itself, or its neighbours. */
export class Styles {
  private readonly byFile = new WeakMap<DataFile, Style>();
  private readonly byName = new Map<string, Style>();

  constructor(
    private readonly table: Table,
    private readonly files: readonly DataFile[],
  ) {}

  of(file: DataFile, { sourceColumn, evidence }: Found): Resolved {
    const { decimal: declaredMark, date_order } = this.table.declaration;
    const shape = shapeOf(evidence);
    if ((sourceColumn.type ?? 'VARCHAR') !== 'VARCHAR') return {};

    const hasBothOrders = (shape & Shape.DAY_FIRST) !== 0 && (shape & Shape.MONTH_FIRST) !== 0;
    const isOpen = (shape & Shape.EITHER_ORDER) !== 0 && !hasBothOrders;
    const hinted = isOpen ? (this.ofName(file, sourceColumn.name).order ?? this.ofFile(file).order) : undefined;
    const order = date_order ?? provenStyle(shape).order ?? hinted;

    const own = shape & Shape.POINT ? '.' : shape & Shape.COMMA ? ',' : undefined;
    const neighbours = this.ofFile(file).decimal ?? this.ofName(file, sourceColumn.name).decimal;
    // Where commas separate fields, "1,2" may be a list, which must not turn 1.234 next to it into 1234.
    const mayBorrow =
      neighbours === '.' || (shape & Shape.COMMA_OR_THOUSANDS) !== 0 || !/^(,|)$/.test(delimiterOf(file));
    const decimal =
      formatOf(file.layout).hasTypedValues || sourceColumn.isFolder
        ? '.'
        : (declaredMark ?? own ?? (mayBorrow ? neighbours : undefined));

    if (!order && (isOpen || hasBothOrders)) return { decimal, doubt: 'order' };
    return { decimal, order, doubt: !decimal && shape & Shape.COMMA_OR_THOUSANDS ? 'decimal' : undefined };
  }

  private ofFile(file: DataFile): Style {
    const style = this.byFile.get(file) ?? proven(file.evidence.map(shapeOf));
    this.byFile.set(file, style);
    return style;
  }

  /** A decimal mark goes with a delimiter, so only files with the same one have a say in it. */
  private ofName(file: DataFile, name: string): Style {
    const key = `${delimiterOf(file)} ${fold(name)}`;
    let style = this.byName.get(key);
    if (!style) {
      const shapes = (files: readonly DataFile[]): number[] =>
        files.map((other) => shapeOf(find(other, name)?.evidence ?? 0));
      const alike = this.files.filter((other) => delimiterOf(other) === delimiterOf(file));
      style = { order: proven(shapes(this.files)).order, decimal: proven(shapes(alike)).decimal };
      this.byName.set(key, style);
    }
    return style;
  }
}

export function delimiterOf({ layout }: DataFile): string {
  return layout.delimiter ?? '';
}

/** A column with text in it proves nothing. */
function proven(shapes: readonly number[]): Style {
  return provenStyle(shapes.reduce((all, shape) => (shape & Shape.TEXT ? all : all | shape), 0));
}
