import type { Chart } from '../../../shared/catalog/chart.ts';
import { plural, quantity } from '../../output/text.ts';
import type { AnswerReport, ReportColumn, Row } from '../model.ts';
import { chartFigure } from './charts/figure.ts';
import { fill, h, notice } from './dom.ts';
import { valueText } from './format.ts';
import { KeyPicker, type Selection } from './key-picker.ts';
import { rowsTable } from './rows-table.ts';

/** A table of at most this many columns fits beside a chart. */
const NARROW_TABLE = 4;

/** The key picker, the search box, the charts and the table of one answer. */
export function answerView(answer: AnswerReport): HTMLElement {
  const { columns, key, charts, rows, totalRows } = answer;
  if (rows.length === 0) return h('p.empty', {}, 'The answer has no rows.');
  const spansKeys = (chart: Chart): boolean =>
    chart.allKeys || key.every((name) => chart.by.includes(name) || chart.color === name);
  const picker = new KeyPicker(answer, { startWithOne: !charts.every(spansKeys) }, showSelection);
  const search = h('input', {
    type: 'search',
    placeholder: 'Search rows',
    ariaLabel: 'Search rows',
    oninput: showRows,
  });
  const [partial, figures, table] = [h('div'), h('div.charts'), h('div.found')];

  function showSelection(): void {
    const { selection } = picker;
    const held = `the first ${quantity(selection.rows.length)} of this key's ${plural(selection.totalRows, 'row')}`;
    const isPartial = selection.isOneKey && selection.rows.length < selection.totalRows;
    fill(partial, isPartial && notice('warning', `The report holds only ${held}.`));
    fill(figures, ...charts.map((chart) => figureOf(chart, selection)));
    showRows();
  }

  function figureOf(chart: Chart, selection: Selection): HTMLElement {
    if (spansKeys(chart)) return chartFigure(chart, columns, { rows, totalRows });
    return chartFigure(
      chart,
      columns,
      selection.isOneKey ? selection : `Choose one ${key.join(', ')} to see this chart.`,
    );
  }

  function showRows(): void {
    const chosen = picker.selection.rows;
    const found = matching(chosen, columns, search.value);
    if (found.length > 0) {
      fill(table, ...rowsTable(columns, found));
      return;
    }
    const elsewhere = chosen.length < rows.length ? matching(rows, columns, search.value).length : 0;
    const widen = h('button', { onclick: () => picker.clear() }, `Show ${plural(elsewhere, 'row')} of other keys`);
    const scope = rows.length < totalRows ? ' that the report holds' : '';
    fill(table, h('p.empty', {}, `No row${scope} matches. `, elsewhere > 0 && widen));
  }

  showSelection();
  const body = h('div.answer', {}, charts.length > 0 && figures, h('div.rows', {}, search, table));
  body.classList.toggle('beside', charts.length === 1 && columns.length <= NARROW_TABLE);
  return h('div', {}, key.length > 0 && picker.element, partial, body);
}

/** The rows that hold every word, in any case, as stored or as shown. */
function matching(rows: readonly Row[], columns: readonly ReportColumn[], query: string): readonly Row[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return rows;
  const asShown = /[\d,.]{2}|null/.test(query.toLowerCase());
  return rows.filter((row) => {
    const shown = asShown ? columns.map((column, index) => valueText(row[index] ?? null, column)) : [];
    const text = [...row, ...shown].join('\n').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}
