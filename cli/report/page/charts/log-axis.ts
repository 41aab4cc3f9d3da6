import type { ScaleOptions } from '@observablehq/plot';
import { tickText } from '../format.ts';

const MOST_TICKS = 8;

export function logAxis(values: readonly number[]): ScaleOptions {
  return { type: 'log', ticks: powersOfTen(values) ?? 5, tickFormat: tickText };
}

/** Ticks among positive values, if those span at least two. */
export function powersOfTen(values: readonly number[]): number[] | undefined {
  const powers = values.map(Math.log10).sort((a, b) => a - b);
  const [low, high] = [Math.ceil(powers[0] ?? 0), Math.floor(powers.at(-1) ?? 0)];
  if (high <= low) return undefined;
  const every = Math.ceil((high - low + 1) / MOST_TICKS);
  return Array.from({ length: Math.floor((high - low) / every) + 1 }, (_, index) => 10 ** (low + index * every));
}
