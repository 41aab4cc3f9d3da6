import type { Chart } from '../catalog/chart.ts';
import type { SortColumn } from '../catalog/job.ts';
import type { Column } from '../sql/column.ts';

/** One version of a job's answer. */
export interface Publication {
  readonly version: string;
  readonly publishedAt: string;
  readonly rows: number;
  readonly columns: readonly Column[];
  readonly key: readonly string[];
  readonly sort: readonly SortColumn[];
  readonly sink: 'dynamodb' | 's3';
  readonly warnings: readonly string[];
  /** Bad rows that the job's tables chose to skip. */
  readonly skippedRows: number;
  /** For a job that reads jobs or the clock. An answer with the same one need not be published again. */
  readonly identity?: string;
}

/** What `JOB/latest.json` holds. Its keys are in the results bucket. */
export interface ResultManifest extends Publication {
  readonly format: number;
  readonly job: string;
  readonly description: string;
  readonly charts: readonly Chart[];
  /** Parquet files that, read in this order, hold the answer's rows in order. */
  readonly files: readonly string[];
  /** The rows in each of them. */
  readonly fileRows: readonly number[];
  /** CSV files of the skipped rows, with reasons. */
  readonly skippedFiles: readonly string[];
}

/** The layout of the results bucket. */
export const resultKeys = {
  job: (job: string): string => `${job}/`,
  latest: (job: string): string => `${job}/latest.json`,
  version: (job: string, version: string): string => `${job}/${version}/`,
  manifest: (job: string, version: string): string => `${job}/${version}/manifest.json`,
  /** `asText` marks a second export, made because an integer was too wide for the first. */
  part: (job: string, version: string, index: number, asText = false): string =>
    `${job}/${version}/${asText ? 'text' : 'part'}-${String(index).padStart(5, '0')}.parquet`,
  skipped: (job: string, version: string, index: number): string => `${job}/${version}/_skipped-${index}.csv`,
  /** Parquet too, but named so that a reader of the folder's Parquet passes over it. */
  items: (job: string, version: string): string => `${job}/${version}/_items.index`,
};
