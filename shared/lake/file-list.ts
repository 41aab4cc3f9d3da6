import pLimit from 'p-limit';
import { memoized } from '../base/collections.ts';
import { KB } from '../base/sizes.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { follow, type Pointer, writeEndToEnd } from '../store/pointer.ts';
import { PARALLEL_REQUESTS } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';

/**
 * What a task read of a table's files. Statistics are most of a table's metadata, so each column's are kept apart,
 * and only those of the columns that a query filters on are ever fetched.
 */
export interface FileList<Entry> {
  readonly entries: Kept<Entry[]>;
  /** By field key, in the order of the entries. */
  readonly stats: Readonly<Record<string, Kept<(Stats | null)[]>>>;
}

/** Of one column in one file, as the metadata writes them. */
export type Stats = readonly [min: string | null, max: string | null, nulls: number | null];

/** A file's place in a list. */
export interface ListedEntry {
  readonly list: Pick<FileList<unknown>, 'stats'>;
  readonly at: number;
}

/** Receipts travel from wave to wave, so only a small result is in one. */
type Kept<T> = { readonly value: T } | Pointer;

const RECEIPT_BYTES = 8 * KB;

export class FileListWriter<Entry> {
  private readonly entries: Entry[] = [];
  private readonly stats = new Map<string, Stats[]>();

  add(entry: Entry, stats: Iterable<readonly [key: string, stats: Stats]> = []): void {
    for (const [key, own] of stats) memoized(this.stats, key, () => [])[this.entries.length] = own;
    this.entries.push(entry);
  }

  async finish({ stores, outputKey }: TaskContext): Promise<FileList<Entry>> {
    const values = [this.entries, ...this.stats.values()];
    const isSmall = this.entries.length < RECEIPT_BYTES / 32 && JSON.stringify(values).length <= RECEIPT_BYTES;
    const [entries, ...stats] = isSmall
      ? values.map((value) => ({ value }))
      : await writeEndToEnd(stores.work, outputKey, values);
    const keys = [...this.stats.keys()];
    return { entries, stats: Object.fromEntries(keys.map((key, at) => [key, stats[at]])) } as FileList<Entry>;
  }
}

/** The entries of all the lists, in order. */
export async function entriesOf<Entry>(
  lists: readonly FileList<Entry>[],
  work: ObjectStore,
): Promise<{ entry: Entry; listed: ListedEntry }[]> {
  const fetched = await fetchAll(
    lists.map(({ entries }) => entries),
    work,
  );
  return lists.flatMap((list, place) => (fetched[place] ?? []).map((entry, at) => ({ entry, listed: { list, at } })));
}

/** One column's statistics for each of these files. */
export async function statsOf(
  files: readonly { readonly listed: ListedEntry }[],
  key: string,
  work: ObjectStore,
): Promise<(Stats | undefined)[]> {
  const lists = [...new Set(files.map(({ listed }) => listed.list))].filter(({ stats }) => Object.hasOwn(stats, key));
  const fetched = await fetchAll(
    lists.flatMap(({ stats }) => stats[key] ?? []),
    work,
  );
  const byList = new Map(lists.map((list, at) => [list, fetched[at]]));
  return files.map(({ listed: { list, at } }) => byList.get(list)?.[at] ?? undefined);
}

function fetchAll<T>(all: readonly Kept<T>[], work: ObjectStore): Promise<T[]> {
  const limit = pLimit(PARALLEL_REQUESTS);
  return together(all.map((kept) => ('value' in kept ? kept.value : limit(() => follow<T>(work, kept))))) as Promise<
    T[]
  >;
}
