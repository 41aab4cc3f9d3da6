import { barY, dot, lineY, type Markish, type PlotOptions, rectY, ruleY } from '@observablehq/plot';
import type { Chart } from '../../../../shared/catalog/chart.ts';
import { shortened, tickText } from '../format.ts';
import { CHARACTER, type Draw } from './drawing.ts';
import { logAxis } from './log-axis.ts';
import type { Point } from './points.ts';

const MOST_DOTS_ON_A_LINE = 60;
const TICK_ROOM = 72;
const CHANNELS = { x: 'x', y: 'value', title: 'tip' } as const;

export const line: Draw = (points, chart) => {
  const ordered = isLabelled(points) ? points : [...points].sort((a, b) => Number(a.x) - Number(b.x));
  const isSparse = placesOf(points).length <= MOST_DOTS_ON_A_LINE;
  return {
    plot: (width) =>
      frame(points, chart, width, [
        lineY(ordered, { ...CHANNELS, z: 'series', stroke: 'color', strokeWidth: 2, tip: true }),
        isSparse ? dot(points, { x: 'x', y: 'value', fill: 'color', r: 3 }) : null,
      ]),
  };
};

export const scatter: Draw = (points, chart) => ({
  plot: (width) =>
    frame(points, chart, width, [dot(points, { ...CHANNELS, fill: 'color', fillOpacity: 0.7, tip: true })]),
});

/** Numbers and dates keep their distances, so a gap in the data is a gap in the chart. */
export const column: Draw = (points, chart) => {
  const places = placesOf(points).map(Number);
  const step = places.slice(1).reduce((least, place, i) => Math.min(least, place - (places[i] ?? 0)), Infinity);
  const edge = (side: number) => (point: Point) => Number(point.x) + side * 0.4 * step;
  const isSpaced = !isLabelled(points) && places.length > 1;
  const drawn = isSpaced ? points : points.map((point) => ({ ...point, x: point.label }));
  const style = { y: 'value', title: 'tip', fill: 'color', tip: true };
  return {
    plot(width) {
      const bars = isSpaced ? rectY(drawn, { ...style, x1: edge(-1), x2: edge(1) }) : barY(drawn, { ...style, x: 'x' });
      return frame(drawn, chart, width, [bars, ruleY([0], { strokeOpacity: 0.35 })]);
    },
  };
};

function frame(points: readonly Point[], chart: Chart, width: number, marks: Markish[]): PlotOptions {
  const y = chart.logY ? logAxis(points.map(({ value }) => value)) : { ticks: 5, tickFormat: tickText, nice: true };
  return {
    marginLeft: 48,
    marginRight: 24,
    marginBottom: 40,
    x: {
      label: chart.byDate ? null : chart.by.join(', '),
      labelArrow: 'none',
      inset: 8,
      ...xAxis(points, chart, width),
    },
    y: { label: null, grid: true, tickSize: 0, zero: chart.kind === 'line' && !chart.logY, ...y },
    marks,
  };
}

function xAxis(points: readonly Point[], { kind, logX }: Chart, width: number): PlotOptions['x'] {
  const places = placesOf(points);
  const room = Math.floor(width / TICK_ROOM);
  if (isLabelled(points)) {
    const ticks = places.filter((_, index) => index % Math.ceil(places.length / room) === 0);
    const tickFormat = (label: string): string => shortened(label, Math.floor((width - 72) / ticks.length / CHARACTER));
    return {
      type: kind === 'column' ? 'band' : 'point',
      domain: places,
      ticks,
      tickFormat,
      padding: places.length < 3 ? 0.6 : 0.2,
    };
  }
  if (logX) return logAxis(places.map(Number));
  const isDate = places[0] instanceof Date;
  const numbers = places.map(Number);
  const span = (numbers.at(-1) ?? 0) - (numbers[0] ?? 0);
  // A few places get a tick each, unless two would collide. Otherwise there could be ticks for half a year or month.
  if (numbers.slice(1).every((place, index) => place - (numbers[index] ?? 0) >= span / room)) {
    const labels = new Map(points.map(({ x, label }) => [Number(x), label]));
    const tickFormat = (x: Point['x']): string => shortened(labels.get(Number(x)) ?? '', 10);
    if (points.every(({ label }) => label.length <= 10))
      return { type: isDate ? 'utc' : 'linear', ticks: places, tickFormat };
  }
  if (isDate) return { type: 'utc', ticks: 0.8 * room };
  return {
    type: 'linear',
    ticks: room,
    tickFormat: (x) => (Number.isInteger(x) && Math.abs(x) < 10_000 ? `${x}` : tickText(x)),
  };
}

function isLabelled(points: readonly Point[]): boolean {
  return typeof points[0]?.x === 'string';
}

/** The distinct values of x: labels in the job's order, and numbers and dates in theirs. */
function placesOf(points: readonly Point[]): Point['x'][] {
  const places = [...new Map(points.map(({ x }) => [x.valueOf(), x])).values()];
  return isLabelled(points) ? places : places.sort((a, b) => Number(a) - Number(b));
}
