import { groupBy } from '../../../shared/base/collections.ts';
import type { AnswerReport, Row } from '../model.ts';
import { fill, h } from './dom.ts';
import { shortened } from './format.ts';

export interface Selection {
  readonly rows: readonly Row[];
  /** Whether every key column has a value chosen. */
  readonly isOneKey: boolean;
  /** For one key, how many rows it has in the whole answer. */
  readonly totalRows: number;
}

type Value = Row[number];

const collator = new Intl.Collator('en', { numeric: true });

/** A menu for each key column, which offers only values that exist under the choices to its left. */
export class KeyPicker {
  readonly element = h('div.picker');
  private readonly keyAt: number[];
  /** By key column. Undefined means any. */
  private chosen: (Value | undefined)[];

  constructor(
    private readonly answer: AnswerReport,
    { startWithOne }: { startWithOne: boolean },
    private readonly onChange: () => void,
  ) {
    this.keyAt = answer.key.map((name) => answer.columns.findIndex((column) => column.name === name));
    this.chosen = startWithOne ? [...this.fullestKey(answer.rows)] : this.keyAt.map(() => undefined);
    this.draw();
  }

  get selection(): Selection {
    const rows = this.rowsUnder(this.chosen);
    const partial = this.answer.keys?.partial.find(({ key }) => key.every((value, i) => value === this.chosen[i]));
    const isOneKey = this.keyAt.length > 0 && !this.chosen.includes(undefined);
    return { rows, isOneKey, totalRows: partial?.totalRows ?? rows.length };
  }

  clear(): void {
    this.chosen.fill(undefined);
    this.draw();
    this.onChange();
  }

  private choose(level: number, value: Value | undefined): void {
    this.chosen[level] = value;
    if (value === undefined) this.chosen.fill(undefined, level);
    // Choices to the right stand if they still exist, and otherwise move to a key that does.
    for (let next = level + 1; next < this.chosen.length; next++) {
      if (this.rowsUnder(this.chosen.slice(0, next + 1)).length > 0) continue;
      this.chosen[next] = this.fullestKey(this.rowsUnder(this.chosen.slice(0, next)))[next];
    }
    this.draw();
    this.element.querySelectorAll('select')[level]?.focus();
    this.onChange();
  }

  private draw(): void {
    fill(this.element, ...this.answer.key.map((name, level) => h('label', {}, h('span', {}, name), this.menu(level))));
  }

  private menu(level: number): HTMLSelectElement {
    const present = new Set(this.rowsUnder(this.chosen.slice(0, level)).map((row) => this.keyOf(row)[level]));
    const isNumber = this.answer.columns[this.keyAt[level] ?? 0]?.kind === 'number';
    const sorted = [...present].sort((a, b) => (isNumber ? Number(a) - Number(b) : collator.compare(a ?? '', b ?? '')));
    const values = [undefined, ...sorted];
    const menu = h('select', {
      ariaLabel: this.answer.key[level],
      onchange: () => this.choose(level, values[menu.selectedIndex]),
    });
    for (const value of values)
      menu.append(new Option(value === undefined ? '(all)' : shortened(value ?? 'NULL', 80) || '(empty)'));
    menu.selectedIndex = values.indexOf(this.chosen[level]);
    return menu;
  }

  private rowsUnder(chosen: readonly (Value | undefined)[]): Row[] {
    return this.answer.rows.filter((row) =>
      chosen.every((value, level) => value === undefined || row[this.keyAt[level] ?? 0] === value),
    );
  }

  private fullestKey(rows: readonly Row[]): Row {
    const keys = [...groupBy(rows, (row) => JSON.stringify(this.keyOf(row))).values()];
    return this.keyOf(keys.reduce((fullest, next) => (next.length > fullest.length ? next : fullest), [])[0] ?? []);
  }

  private keyOf(row: Row): Row {
    return this.keyAt.map((index) => row[index] ?? null);
  }
}
