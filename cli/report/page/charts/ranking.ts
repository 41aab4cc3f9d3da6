import { barX, ruleX, text } from '@observablehq/plot';
import { plural } from '../../../output/text.ts';
import { compact, shortened } from '../format.ts';
import { CHARACTER, type Draw } from './drawing.ts';

const MOST_BARS = 25;
/** A ranking too long to draw whole shows its top. */
const TOP_BARS = 15;

/** Horizontal bars in the job's order. They are placed by position, so rows with the same label stay apart. */
export const bar: Draw = (points) => {
  const shown = points
    .slice(0, points.length > MOST_BARS ? TOP_BARS : MOST_BARS)
    .map((point, place) => ({ ...point, place }));
  const values = shown.map(({ value }) => value);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const toHundredths = !values.every(Number.isInteger) && high - low >= 1 && high - low < 1000;
  return {
    note: points.length > shown.length ? `The first ${shown.length} of ${plural(points.length, 'value')}.` : undefined,
    plot(width) {
      const labels = shown.map(({ label }) => shortened(label, Math.floor((0.4 * width) / CHARACTER)));
      return {
        height: shown.length * (shown.length > 12 ? 22 : 32),
        margin: 0,
        marginLeft: 16 + CHARACTER * Math.max(2, ...labels.map(({ length }) => length)),
        marginRight: 56,
        x: { axis: null, domain: [low, high > low ? high : 1] },
        y: {
          type: 'band',
          label: null,
          tickSize: 0,
          tickPadding: 8,
          padding: 0.28,
          tickFormat: (place) => labels[place],
        },
        marks: [
          barX(shown, { x: 'value', y: 'place', fill: 'color', rx: 3, title: 'tip' }),
          ruleX([0], { strokeOpacity: 0.35 }),
          text(shown, {
            x: ({ value }) => Math.max(0, value),
            y: 'place',
            text: ({ value }) => (toHundredths ? value.toFixed(2) : compact(value)),
            textAnchor: 'start',
            dx: 6,
          }),
        ],
      };
    },
  };
};
