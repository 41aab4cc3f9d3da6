import { sum } from '../../shared/base/collections.ts';
import { type Cell, cellText, Numeral } from '../../shared/results/cell.ts';
import { plural, printable } from './text.ts';
import { truncate, widthOf } from './width.ts';

const GAP = '  ';
/** Text is never cut shorter than this; columns are left out instead. */
const NARROWEST_TEXT = 12;

/** Lays rows out in columns whose widths come from a sample. Given a window, it cuts text to fit, but never a number. */
export class Table {
  private readonly columns: { name: string; width: number; numeric: boolean }[];
  private readonly hidden: number;

  constructor(
    names: readonly string[],
    sample: readonly (readonly Cell[])[],
    private readonly window = Infinity,
  ) {
    const columns = names.map((name, index) => {
      const cells = sample.map((row) => row[index] ?? null);
      const width = [name, ...cells].reduce<number>((widest, cell) => Math.max(widest, widthOf(shown(cell))), 1);
      return { name, width, numeric: cells.some((cell) => cell instanceof Numeral) };
    });
    const least = ({ width, numeric }: (typeof columns)[number]): number =>
      numeric ? width : Math.min(width, NARROWEST_TEXT);
    const excess = (widthOfColumn: typeof least): number =>
      sum(columns, widthOfColumn) + GAP.length * (columns.length - 1) - window;
    while (columns.length > 1 && excess(least) > 0) columns.pop();
    for (let over = excess(({ width }) => width); over > 0; over--) {
      const [widest] = columns.filter((column) => column.width > least(column)).sort((a, b) => b.width - a.width);
      if (!widest) break;
      widest.width -= 1;
    }
    this.columns = columns;
    this.hidden = names.length - columns.length;
  }

  heading(): string {
    const rule = this.columns.map(({ width }) => '─'.repeat(width));
    return this.line(this.columns.map(({ name }) => name)) + this.line(rule);
  }

  line(row: readonly Cell[]): string {
    const cells = this.columns.map(({ width, numeric }, index) => {
      const whole = shown(row[index] ?? null);
      const text = numeric || this.window === Infinity ? whole : truncate(whole, width);
      const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
      return numeric ? padding + text : text + padding;
    });
    return `${cells.join(GAP).trimEnd()}\n`;
  }

  footnote(): string {
    return this.hidden > 0 ? `(${plural(this.hidden, 'more column')}: widen the window, or add --format csv)\n` : '';
  }
}

export function windowWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Infinity;
}

export function tableText(names: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const table = new Table(names, rows, windowWidth());
  return table.heading() + rows.map((row) => table.line(row)).join('') + table.footnote();
}

function shown(cell: Cell): string {
  return cell === null ? 'NULL' : printable(cellText(cell));
}
