import { errorFunction, mean, standardDeviation } from 'simple-statistics';
import type { Fit } from '../../../../shared/catalog/chart.ts';

export interface FittedCurve {
  readonly name: string;
  /** The share of values that the distribution puts at or above x. */
  readonly shareAbove: (x: number) => number;
}

/** Continuous maximum-likelihood fits. They take the logarithms of the values, ascending and not all equal. */
const FITTERS: Record<Fit, (logs: number[]) => FittedCurve> = {
  'power-law'(logs) {
    const [smallest = 0] = logs;
    const exponent = 1 + 1 / (mean(logs) - smallest);
    return {
      name: `power law, α = ${exponent.toFixed(2)}`,
      shareAbove: (x) => Math.exp((1 - exponent) * (Math.log(x) - smallest)),
    };
  },
  'log-normal'(logs) {
    const [mu, sigma] = [mean(logs), standardDeviation(logs)];
    return {
      name: `log-normal, μ = ${mu.toFixed(2)}, σ = ${sigma.toFixed(2)}`,
      shareAbove: (x) => (1 - errorFunction((Math.log(x) - mu) / (sigma * Math.SQRT2))) / 2,
    };
  },
};

/** The values are positive and ascending. Nothing can be fitted when they are all the same. */
export function fitCurves(fits: readonly Fit[], values: readonly number[]): FittedCurve[] {
  return values[0] === values.at(-1) ? [] : fits.map((fit) => FITTERS[fit](values.map(Math.log)));
}
