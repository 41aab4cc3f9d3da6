import type { Part } from '../exchange/dataset.ts';
import type { Head } from '../results/head.ts';
import type { Publication } from '../results/publication.ts';
import type { Column } from '../sql/column.ts';
import type { Task } from '../tasks/task.ts';
import type { Draft, ExportedDraft, SliceFile } from './draft.ts';

export type SinkTask = ExportTask | CompareTask | WriteTask | CommitTask | PublishTask;

/** Stands for a version in which the job has no items. */
export const NO_ITEMS = 'none';

/** Copies some of an answer's slices to the results bucket. */
export interface ExportTask extends Task<ExportedSlice[]> {
  readonly kind: 'export';
  readonly columns: readonly Column[];
  readonly slices: readonly { readonly parts: readonly Part[]; readonly key: string }[];
  /** Contents that the bucket has already, and that are not stored again. */
  readonly known: readonly string[];
  /** Whether to write 128-bit integers as text even where they fit a decimal. */
  readonly asText: boolean;
}

export type ExportedSlice = Pick<SliceFile, 'content' | 'isWide'>;

/** Finds the items to write or delete. Its result lists objects in the work store that each hold some `Change`s. */
export interface CompareTask extends Task<string[]> {
  readonly kind: 'compare';
  readonly grant: Grant;
  /** Every version whose items the table may hold now. The published one comes first. */
  readonly before: readonly string[];
  /** Parquet lists, in the work store, of the keys of items that the table was seen to have wrong. */
  readonly suspects?: readonly string[];
  /** Attributes whose last digits the published version got by chance. No item is written for those alone. */
  readonly roundedIn?: readonly string[];
  /** The version to publish, unless it was indexed by an earlier run. */
  readonly fresh?: ExportedDraft;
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
  /** What to store beside it, unless an earlier run did. */
  readonly fresh?: Pick<Draft, 'manifest' | 'skipped'> & { readonly files: readonly SliceFile[] };
  /** Absent when the job no longer exists. */
  readonly status?: Pick<Head, 'state' | 'reason' | 'fingerprint'>;
}

/**
 * Finds what an answer shares with the published one. If little is new, it goes on to export, compare and commit,
 * which saves waves. Its result is null once it has committed, and otherwise says how far it got.
 */
export interface PublishTask extends Task<Progress | null> {
  readonly kind: 'publish';
  readonly draft: Draft;
  readonly mayGoOn: boolean;
  readonly compare: Omit<CompareTask, 'fresh'>;
  readonly commit: Omit<CommitTask, 'fresh'>;
}

export interface Progress {
  /** The published version's slices. */
  readonly shared?: readonly SliceFile[];
  /** The new version's. */
  readonly files?: readonly SliceFile[];
  readonly changes?: string[];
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

/** The comparison that publishes a draft or, without one, an earlier version. None if no item can differ. */
export function comparisonFor(task: CompareTask, draft?: ExportedDraft): CompareTask | undefined {
  if (draft?.manifest.sink === 'dynamodb') return { ...task, fresh: draft };
  return task.suspects?.length || task.before.some((version) => version !== task.grant.version) ? task : undefined;
}
