import { plural, quantity } from '../../output/text.ts';
import type { ReportColumn, Row } from '../model.ts';
import { type Child, fill, h, scrollingTable } from './dom.ts';
import { valueText } from './format.ts';

const PAGE_ROWS = 12;

/** Rows a page at a time. A heading sorts by its column: up, down, then back to the job's own order. */
export function rowsTable(columns: readonly ReportColumn[], given: readonly Row[]): Child[] {
  let [rows, first] = [given, 0];
  const [body, range] = [h('tbody'), h('span')];
  const back = h('button', { ariaLabel: 'Previous page', onclick: () => show(first - PAGE_ROWS) }, '‹');
  const forth = h('button', { ariaLabel: 'Next page', onclick: () => show(first + PAGE_ROWS) }, '›');
  const headings = columns.map(({ name, type, kind }, index) =>
    h(`th.${kind}`, { scope: 'col' }, h('button', { title: type, onclick: () => sortBy(index) }, name)),
  );

  function show(from: number): void {
    first = from;
    const page = rows.slice(first, first + PAGE_ROWS);
    fill(body, ...page.map((row) => h('tr', {}, ...columns.map((column, index) => cell(row[index] ?? null, column)))));
    range.textContent = `${quantity(first + 1)}–${quantity(first + page.length)} of ${plural(rows.length, 'row')}`;
    back.disabled = first === 0;
    forth.disabled = first + PAGE_ROWS >= rows.length;
  }

  function sortBy(index: number): void {
    const before = headings[index]?.ariaSort;
    const order = before === 'ascending' ? 'descending' : before ? null : 'ascending';
    for (const [other, heading] of headings.entries()) heading.ariaSort = other === index ? order : null;
    const [sign, compare] = [order === 'ascending' ? 1 : -1, columns[index]?.kind === 'number' ? byNumber : byText];
    const nullsLast = (a: string | null = null, b: string | null = null): number =>
      a === null || b === null ? Number(a === null) - Number(b === null) : sign * compare(a, b);
    rows = order ? [...given].sort((a, b) => nullsLast(a[index], b[index])) : given;
    show(0);
  }

  show(0);
  return [rows.length > PAGE_ROWS && h('div.pager', {}, range, back, forth), scrollingTable(headings, body)];
}

const byText = new Intl.Collator('en', { numeric: true }).compare;

function byNumber(a: string, b: string): number {
  return Number(a) - Number(b) || byText(a, b) * (a.startsWith('-') ? -1 : 1);
}

function cell(text: string | null, column: ReportColumn): HTMLElement {
  const element = h(`td.${column.kind}`, { title: text ?? '' }, valueText(text, column));
  element.classList.toggle('null', text === null);
  return element;
}
