import type { PlotOptions } from '@observablehq/plot';
import type { Chart } from '../../../../shared/catalog/chart.ts';
import type { Point } from './points.ts';

/** What one kind of chart makes of its points. */
export interface Drawing {
  readonly plot: (width: number) => PlotOptions;
  /** The names of the palette's first colours. Default: the points' series. */
  readonly legend?: readonly string[];
  readonly note?: string;
}

export type Draw = (points: readonly Point[], chart: Chart) => Drawing;

/** About how wide a character of a label is, in pixels. */
export const CHARACTER = 7;
