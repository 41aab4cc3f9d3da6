import { type BinXInputs, binX, dot, lineY, type RectYOptions, rectY, ruleY } from '@observablehq/plot';
import { plural } from '../../../output/text.ts';
import { compact, tickText } from '../format.ts';
import { colorOf } from '../palette.ts';
import type { Draw } from './drawing.ts';
import { fitCurves } from './fits.ts';
import { logAxis, powersOfTen } from './log-axis.ts';
import type { Point } from './points.ts';

const BINS = 20;
const CURVE_STEPS = 80;
const MARGINS = { marginLeft: 48, marginRight: 24, marginBottom: 40 };

export const histogram: Draw = (points, { of, logX }) => {
  const values = ascending(points);
  // Binning the logarithms gives bins of equal ratio, which look equally wide on a logarithmic axis.
  const place = logX ? Math.log10 : (value: number) => value;
  const title = (bin: number[]): string =>
    `${[...new Set(extent(bin).map(compact))].join(' to ')}\n${plural(bin.length, 'row')}`;
  const bins = binX({ y: 'count', title }, {
    x: place,
    thresholds: BINS,
    fill: colorOf(0),
    tip: true,
  } as BinXInputs<RectYOptions>);
  const powers = logX ? powersOfTen(values)?.map(place) : undefined;
  const tickFormat = logX ? (power: number) => compact(10 ** power) : tickText;
  return {
    plot: (width) => ({
      ...MARGINS,
      x: { type: 'linear', label: `${of}`, labelArrow: 'none', ticks: powers ?? width / 80, tickFormat },
      y: { label: 'rows', labelArrow: 'none', grid: true, tickSize: 0, ticks: 5, nice: true, tickFormat: wholeOnly },
      marks: [rectY(values, bins), ruleY([0], { strokeOpacity: 0.35 })],
    }),
  };
};

/** For each value, the share of values that are at least as large, on logarithmic axes. */
export const ccdf: Draw = (points, { of, fits = [] }) => {
  const values = ascending(points);
  const shares = values.flatMap((x, index) => (x === values[index - 1] ? [] : [{ x, y: 1 - index / values.length }]));
  const curves = fitCurves(fits, values);
  const lowest = 0.7 / values.length;
  const title = ({ x, y }: (typeof shares)[number]): string => `${compact(100 * y)}% have at least ${compact(x)}`;
  return {
    legend: ['observed', ...curves.map(({ name }) => name)],
    note: curves.length < fits.length ? 'Nothing can be fitted to values that are all the same.' : undefined,
    plot: () => ({
      ...MARGINS,
      x: { label: `${of}`, labelArrow: 'none', grid: true, inset: 6, ...logAxis(values) },
      y: { label: null, grid: true, tickSize: 0, domain: [lowest, 1.1], ...logAxis([lowest, 1]), tickFormat: percent },
      marks: [
        dot(shares, { x: 'x', y: 'y', r: 2.5, fill: colorOf(0), fillOpacity: 0.75, title, tip: true }),
        ...curves.map(({ shareAbove }, index) =>
          lineY(geometric(values, CURVE_STEPS), {
            x: (x) => x,
            y: shareAbove,
            stroke: colorOf(index + 1),
            strokeWidth: 2,
            clip: true,
          }),
        ),
      ],
    }),
  };
};

function ascending(points: readonly Point[]): number[] {
  return points.map(({ value }) => value).sort((a, b) => a - b);
}

function extent(sorted: readonly number[]): [number, number] {
  return [sorted[0] ?? 0, sorted.at(-1) ?? 0];
}

/** From the least value to the greatest, in steps of equal ratio. */
function geometric(sorted: readonly number[], steps: number): number[] {
  const [low, high] = extent(sorted);
  return Array.from({ length: steps + 1 }, (_, step) => low * (high / low) ** (step / steps));
}

function percent(share: number): string {
  return `${compact(100 * share)}%`;
}

function wholeOnly(count: number): string {
  return Number.isInteger(count) ? compact(count) : '';
}
