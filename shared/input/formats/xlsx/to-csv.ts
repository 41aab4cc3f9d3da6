import { Unreadable } from '../../../base/unreadable.ts';
import type { ObjectStore } from '../../../store/object-store.ts';
import type { Source } from '../../data-file.ts';
import { type Showing, textOfNumber } from './dates.ts';
import { sharedStrings, styleShowings, TextGatherer } from './lookups.ts';
import type { Sheet } from './workbook.ts';
import { damagedWorkbook, type Listener, parseXml } from './xml.ts';

/** Excel's own limits. */
const MOST = { rows: 1_048_576, columns: 16_384 };
/** A row leaves out its last cells if they are empty, so the first rows are held until their width is known. */
const ROWS_TO_MEASURE = 200;

/** A worksheet's XML as CSV, with a blank line for each empty row. */
export async function* sheetAsCsv(
  xml: AsyncIterable<Buffer>,
  sheet: Sheet,
  store: ObjectStore,
  workbook: Source,
): AsyncGenerator<Buffer> {
  const strings = await sharedStrings(store, workbook, sheet);
  const reader = new SheetReader(strings, await styleShowings(store, workbook, sheet), sheet.isFrom1904);
  for await (const _ of parseXml(xml, reader)) if (reader.written > ROWS_TO_MEASURE) yield* reader.takeCsv();
  yield* reader.takeCsv();
}

class SheetReader implements Listener {
  /** The number of the last row that had a value. */
  written = 0;
  private width = 0;
  /** Empty columns to the left of the table. */
  private margin?: number;
  private held: { blankRows: number; cells: string[] }[] = [];
  private readonly gatherer = new TextGatherer();
  private cells: string[] = [];
  private row = 0;
  private column = 0;
  private cell = { type: 'n', style: 0, hasFormula: false };

  constructor(
    private readonly strings: readonly string[],
    private readonly showings: readonly Showing[],
    private readonly isFrom1904?: boolean,
  ) {}

  open(name: string, { r: place, t: type = 'n', s: style = '0' }: Record<string, string | undefined>): void {
    this.gatherer.open(name);
    if (name === 'row') {
      this.row = advance(this.row, place ? Number(place) : undefined, MOST.rows);
      [this.cells, this.column] = [[], 0];
    } else if (name === 'c') {
      this.column = advance(this.column, place ? columnOf(place) : undefined, MOST.columns);
      this.cell = { type, style: Number(style), hasFormula: false };
      this.gatherer.take();
    } else if (name === 'f') this.cell.hasFormula = true;
  }

  text(text: string): void {
    this.gatherer.text(text);
  }

  close(name: string): void {
    this.gatherer.close(name);
    const value = name === 'c' ? this.cellValue(this.gatherer.take()) : '';
    if (value !== '') this.cells[this.column - 1] = /[",\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
    if (name !== 'row' || this.cells.length === 0) return;
    this.held.push({ blankRows: this.row - this.written - 1, cells: this.cells });
    this.width = Math.max(this.width, this.cells.length);
    this.written = this.row;
  }

  *takeCsv(): Generator<Buffer> {
    if (this.held.length === 0) return;
    this.margin ??= this.held.reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), this.width);
    while (this.held.length > 0) {
      const rows = this.held.splice(0, 2 * ROWS_TO_MEASURE);
      yield Buffer.from(
        rows.map(({ blankRows, cells }) => `${'\n'.repeat(blankRows)}${this.lineOf(cells)}\n`).join(''),
      );
    }
  }

  /** A late value in the margin goes past the last column, where it makes a bad row. */
  private lineOf(cells: string[]): string {
    cells.length = this.width;
    return [cells.slice(this.margin).join(','), ...cells.slice(0, this.margin).filter(Boolean)].join(',');
  }

  private cellValue(text: string): string {
    const { type, style, hasFormula } = this.cell;
    if (text === '' && hasFormula && type === 'n')
      throw new Unreadable(
        `has a formula in row ${this.row} that was never computed. Open it in a spreadsheet and save it.`,
      );
    if (text === '') return '';
    if (type === 'b') return String(text === '1' || text === 'true');
    if (type !== 's' && type !== 'n') return text;
    const number = Number(text);
    const value =
      type === 's' ? this.strings[number] : textOfNumber(number, this.showings[style] ?? 'number', this.isFrom1904);
    if (value === undefined) throw damagedWorkbook(`a cell of row ${this.row} has no such string`);
    return Number.isFinite(number) ? value : text;
  }
}

/** The place of a row or cell, which may leave it out if it is the next. */
function advance(last: number, given: number | undefined, most: number): number {
  const place = given ?? last + 1;
  if (!(Number.isInteger(place) && place > last && place <= most)) throw damagedWorkbook('a cell is out of place');
  return place;
}

/** `AB12` is in column 28. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column;
}
