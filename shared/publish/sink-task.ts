import type { Dataset } from '../exchange/dataset.ts';
import type { Head } from '../results/head.ts';
import type { Publication, ResultManifest } from '../results/publication.ts';
import type { WideInteger } from '../results/write-parquet.ts';
import type { Task } from '../tasks/task.ts';

export type SinkTask = ExportTask | CompareTask | WriteTask | CommitTask | PublishTask;

/** Stands for a version in which the job has no items. */
export const NO_ITEMS = 'none';

/** Copies some of an answer's rows to the results bucket. Its result says whether wide integers fitted their type. */
export interface ExportTask extends Task<boolean> {
  readonly kind: 'export';
  readonly rows: Dataset;
  readonly key: string;
  readonly wideInteger: WideInteger;
}

/** Finds the items to write or delete. Its result lists objects in the work store that each hold some `Change`s. */
export interface CompareTask extends Task<string[]> {
  readonly kind: 'compare';
  readonly grant: Grant;
  /** Every version whose items the table may hold now. */
  readonly before: readonly string[];
  /** Parquet lists, in the work store, of the keys of items that the table was seen to have wrong. */
  readonly suspects?: readonly string[];
  /** The rows of the version to publish, unless it was indexed by an earlier run. */
  readonly fresh?: { readonly rows: Dataset; readonly publication: Publication; readonly ordered: boolean };
}

export interface WriteTask extends Task<null> {
  readonly kind: 'write';
  readonly grant: Grant;
  readonly changes: string;
}

/** Writes the last changes, then makes the version the published one. */
export interface CommitTask extends Task<null> {
  readonly kind: 'commit';
  readonly grant: Grant;
  readonly changes?: string;
  /** The answer that is published afterwards, if any. */
  readonly publication?: Publication;
  /** What to store beside it, unless an earlier run did. `skipped` lists keys in the work store. */
  readonly fresh?: { readonly manifest: ResultManifest; readonly skipped: readonly string[] };
  /** Absent when the job no longer exists. */
  readonly status?: Pick<Head, 'state' | 'reason' | 'fingerprint'>;
}

/**
 * A small answer's export, comparison and commit in one, which saves a wave. It stops short of the commit if there
 * are more changes than one writer takes, or if the export must be made again, and then says what it found.
 */
export interface PublishTask extends Task<{ readonly changes: string[] } | null> {
  readonly kind: 'publish';
  readonly exports: ExportTask;
  readonly compare: CompareTask;
  readonly commit: CommitTask;
}

/** One publication's right to write. It lapses when the lease changes hands or the head's fence passes it. */
export interface Grant {
  readonly owner: string;
  readonly job: string;
  readonly fence: number;
  /** The version whose items the table is to hold. */
  readonly version: string;
}

/** A null item is to be deleted. */
export interface Change {
  readonly pk: string;
  readonly sk: string;
  readonly item: string | null;
}
