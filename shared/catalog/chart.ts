export const CHART_KINDS = ['bar', 'column', 'line', 'scatter', 'histogram', 'ccdf'] as const;
export type ChartKind = (typeof CHART_KINDS)[number];

export const FITS = ['power-law', 'log-normal'] as const;
export type Fit = (typeof FITS)[number];

/** How the report draws some columns of a job's answer. */
export interface Chart {
  readonly kind: ChartKind;
  /** The numeric columns that are drawn. */
  readonly of: readonly string[];
  /** What they are drawn against. Several columns make one label. */
  readonly by: readonly string[];
  /** Whether `by` is a year, a month and perhaps a day, which make a date. */
  readonly byDate?: boolean;
  /** A column with a series for each of its values. */
  readonly color?: string;
  readonly logX?: boolean;
  readonly logY?: boolean;
  readonly fits?: readonly Fit[];
  /** One chart of the whole answer, where there would be one for each key. */
  readonly allKeys?: boolean;
  readonly title?: string;
}

export interface DeclaredChart extends Chart {
  /** Where the job's file declares it. */
  readonly line: number;
}

/** Whether the chart sums up all its rows, so that some of them would give another shape. */
export function isDistribution({ kind }: Pick<Chart, 'kind'>): boolean {
  return kind === 'histogram' || kind === 'ccdf';
}
