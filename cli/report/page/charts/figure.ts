import { plot } from '@observablehq/plot';
import { type Chart, type ChartKind, isDistribution } from '../../../../shared/catalog/chart.ts';
import { plural, quantity } from '../../../output/text.ts';
import type { ReportColumn, Row } from '../../model.ts';
import { type Child, fitted, h, legend } from '../dom.ts';
import { shortened } from '../format.ts';
import { colorOf } from '../palette.ts';
import { ccdf, histogram } from './distributions.ts';
import type { Draw } from './drawing.ts';
import { pointsOf } from './points.ts';
import { bar } from './ranking.ts';
import { column, line, scatter } from './series.ts';

const DRAW: Record<ChartKind, Draw> = { bar, column, line, scatter, histogram, ccdf };
const LONGEST_LEGEND = 16;

/** Rows to draw, out of how many there are. */
interface Drawable {
  readonly rows: readonly Row[];
  readonly totalRows: number;
}

/** A chart with its title, and a word on whatever it leaves out. Text in place of rows says why there are none. */
export function chartFigure(chart: Chart, columns: readonly ReportColumn[], data: Drawable | string): HTMLElement {
  const content = typeof data === 'string' ? [blank(data)] : drawn(chart, columns, data);
  return h(`figure.${chart.kind}`, {}, h('figcaption', {}, chart.title || titleOf(chart)), ...content);
}

function drawn(chart: Chart, columns: readonly ReportColumn[], { rows, totalRows }: Drawable): Child[] {
  const isCut = rows.length < totalRows;
  if (isCut && isDistribution(chart)) {
    return [blank(`This chart needs all ${plural(totalRows, 'row')}, and the report holds ${quantity(rows.length)}.`)];
  }
  const points = pointsOf(chart, columns, rows);
  if (points.length === 0) return [blank('There are no values to draw.')];
  const drawing = DRAW[chart.kind](points, chart);
  const entries = drawing.legend?.map((name, index) => [name, colorOf(index)] as const) ?? [
    ...new Map(points.map(({ series, color }) => [series, color])),
  ];
  const missing = rows.length * chart.of.length - points.length;
  const notes = [
    isCut && `Drawn from only ${quantity(rows.length)} of ${plural(totalRows, 'row')}.`,
    drawing.note,
    missing > 0 && `Left out, as NULL or off the scale: ${plural(missing, 'value')}.`,
    entries.length > LONGEST_LEGEND && `The legend names ${LONGEST_LEGEND} of ${quantity(entries.length)} series.`,
  ].filter(Boolean);
  const named = entries.slice(0, LONGEST_LEGEND).map(([name, color]) => ({ name: shortened(name, 60), color }));
  return [
    (entries.length > 1 || Boolean(chart.color)) && legend(named),
    fitted((width) => plot({ width, height: 280, color: { type: 'identity' }, ...drawing.plot(width) })),
    notes.length > 0 && h('small', {}, notes.join(' ')),
  ];
}

function titleOf(chart: Chart): string {
  return isDistribution(chart) ? `Distribution of ${chart.of}` : `${chart.of.join(', ')} by ${chart.by.join(', ')}`;
}

function blank(reason: string): HTMLElement {
  return h('p.empty', {}, reason);
}
