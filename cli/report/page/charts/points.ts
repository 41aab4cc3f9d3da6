import type { Chart } from '../../../../shared/catalog/chart.ts';
import type { ReportColumn, Row } from '../../model.ts';
import { valueText } from '../format.ts';
import { colorOf } from '../palette.ts';

export interface Point {
  readonly x: number | Date | string;
  /** `x` as text. */
  readonly label: string;
  readonly value: number;
  readonly series: string;
  readonly color: string;
  /** What the pointer shows. */
  readonly tip: string;
}

/** A point for each value of each row, less those that have no place on the chart's axes. */
export function pointsOf(chart: Chart, columns: readonly ReportColumn[], rows: readonly Row[]): Point[] {
  const at = (name: string): number => columns.findIndex((column) => column.name === name);
  const by = chart.by.map(at);
  const kind = by.length === 1 && chart.kind !== 'bar' ? columns[by[0] ?? 0]?.kind : 'text';
  const colors = new Map<string, string>();
  const points = chart.of.flatMap((name) =>
    rows.map((row): Point => {
      const parts = by.map((index) => row[index] ?? null);
      const label = chart.byDate
        ? parts.map((part) => part?.padStart(2, '0')).join('-')
        : parts.map((part) => part ?? 'NULL').join(' · ');
      const series = chart.color ? (row[at(chart.color)] ?? 'NULL') : name;
      if (!colors.has(series)) colors.set(series, colorOf(colors.size));
      const text = row[at(name)] ?? null;
      const tip = `${label}\n${series}: ${valueText(text, columns[at(name)] as ReportColumn)}`;
      const x = chart.byDate ? dateOf(parts) : position(label, kind);
      return { x, label, value: Number(text ?? NaN), series, color: colors.get(series) ?? '', tip };
    }),
  );
  const logValue = chart.logY || chart.kind === 'ccdf' || (chart.kind === 'histogram' && chart.logX);
  const fits = (value: number, log?: boolean): boolean => Number.isFinite(value) && (!log || value > 0);
  return points.filter(
    ({ x, value }) => fits(value, logValue) && (typeof x === 'string' || fits(Number(x), chart.logX)),
  );
}

function position(label: string, kind: ReportColumn['kind'] | undefined): Point['x'] {
  if (kind === 'number') return Number(label);
  // Without a zone, JavaScript would read a time as the reader's own.
  return kind === 'date' ? new Date(label.replace(/(T[\d:.]+)$/, '$1Z')) : label;
}

function dateOf(parts: Row): Date {
  const [year = NaN, month = NaN, day = 1] = parts.map((part) => Number(part ?? NaN));
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCFullYear() === year ? date : new Date(NaN);
}
