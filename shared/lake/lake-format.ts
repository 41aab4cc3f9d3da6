import type { StoredObject } from '../store/object-store.ts';
import type { RunContext } from '../tasks/task.ts';
import type { PinnedDeclaration } from './iceberg/glue.ts';
import type { Snapshot } from './snapshot.ts';

/** What the listing and the jobs folder say of a lake table. */
export interface ListedLake {
  readonly name: string;
  readonly declaration?: PinnedDeclaration;
  /** The table's folder, with its closing slash. */
  readonly root: string;
  readonly objects: readonly StoredObject[];
}

export interface LakeFormat {
  /** As a table file names it. */
  readonly name: 'delta' | 'iceberg';
  readonly title: string;
  /** Whether a path inside a folder shows that the folder holds such a table. */
  isSign(path: string): boolean;
  /** The objects that decide the current snapshot. A data file is never one: only its commit changes the table. */
  decidedBy(table: ListedLake): readonly StoredObject[];
  open(table: ListedLake, context: RunContext): Promise<Snapshot>;
}
