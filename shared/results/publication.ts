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
  /** Set for a large answer, whose slices lie outside its folder, where later versions can share them. */
  readonly isSliced?: true;
  /** Absent from the first release's answers, whose sums of floats depend on the order of the rows. */
  readonly hasExactSums?: true;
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
  skipped: (job: string, version: string, index: number): string => `${job}/${version}/_skipped-${index}.csv`,
  /** The rows of an answer that is not sliced. */
  rows: (job: string, version: string): string => `${job}/${version}/part-00000.parquet`,
  /** The index of all its items. Parquet too, but named so that a reader of the folder's Parquet passes over it. */
  items: (job: string, version: string): string => `${job}/${version}/_items.index`,
  /** The list of a sliced answer's Parquet files. */
  sliceFiles: (job: string, version: string): string => `${job}/${version}/_slices.json.gz`,
  /** The list of its item indexes. */
  sliceIndexes: (job: string, version: string): string => `${job}/${version}/_indexes.json.gz`,
  slices: (job: string): string => `${job}/slices/`,
  /**
   * Named after the version that wrote it, and not by content. So no key is used twice,
   * and a late clean-up cannot delete what a later version has stored.
   */
  slice: (job: string, version: string, at: number, ending: SliceEnding): string =>
    `${job}/slices/${version}-${at}.${ending}`,
};

type SliceEnding = 'parquet' | 'text.parquet' | 'index' | 'counts';
