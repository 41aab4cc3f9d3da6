import { groupBy } from '../../base/collections.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore, StoredObject } from '../../store/object-store.ts';
import { together } from '../../tasks/together.ts';
import { type ListedEntry, type Stats, statsOf } from '../file-list.ts';
import type { TableFolder } from '../folder.ts';
import type { Delete } from '../snapshot.ts';
import type { ManifestEntry } from './manifest-tasks.ts';
import type { PlainField } from './schema.ts';
import { areApart } from './values.ts';

/** A live data or delete file, with what it inherits from its manifest. */
export interface ContentFile {
  readonly entry: ManifestEntry;
  readonly listed: ListedEntry;
  readonly source: StoredObject;
  readonly spec: number;
  readonly sequence?: number;
  /** Equal for two files of one partition of one spec. Absent where the spec has no partitions. */
  readonly partition?: string;
}

interface Table {
  readonly folder: TableFolder;
  readonly plain: ReadonlyMap<number, PlainField>;
  readonly work: ObjectStore;
}

/** For each data file, the deletes that apply to it, by the specification's rules for planning a scan. */
export async function matchDeletes(
  data: readonly ContentFile[],
  all: readonly ContentFile[],
  table: Table,
): Promise<Delete[][]> {
  if (all.length === 0) return data.map(() => []);
  const unordered = [...data, ...all].find(({ sequence }) => sequence === undefined);
  if (unordered) throw new Unreadable(`has deletes, and no sequence number for ${unordered.source.key}.`);
  const deletes = new Map(all.map((file) => [file, deleteOf(file, table)]));
  const scoped = groupBy(all, (file) => scopeOf(file, table.folder));
  const mayShareKeys = await keyOverlap(data, all, table);

  return data.map((file) => {
    const scopes = [`file ${table.folder.inside(file.entry.path)}`, `partition ${file.partition}`, 'table'];
    const applying = scopes
      .flatMap((scope) => scoped.get(scope) ?? [])
      .filter((other) => {
        const later = (other.sequence ?? 0) - (file.sequence ?? 0);
        // A commit can delete its own rows by position, but by equality only those of earlier commits.
        return other.entry.content === 'equality' ? later > 0 && mayShareKeys(file, other) : later >= 0;
      });
    // A vector takes in all the position deletes that came before it.
    const hasVector = applying.some(({ entry }) => entry.content === 'vector');
    return applying.flatMap((other) =>
      hasVector && other.entry.content === 'positions' ? [] : (deletes.get(other) ?? []),
    );
  });
}

function scopeOf({ entry: { content, target }, partition }: ContentFile, folder: TableFolder): string {
  if (target === undefined)
    return content === 'equality' && partition === undefined ? 'table' : `partition ${partition}`;
  const path = folder.inside(target);
  if (path === undefined) throw folder.outside(target);
  return `file ${path}`;
}

function deleteOf({ entry: { range, rows, keyIds }, source }: ContentFile, { plain }: Table): Delete {
  if (range) return { kind: 'vector', rows, source, range };
  if (!keyIds) return { kind: 'positions', source };
  const keys = keyIds.map((id) => {
    const key = plain.get(id)?.column;
    if (!key)
      throw new Unreadable(
        `deletes rows in ${source.key} by the field ${id}, which is not one that Pintail can compare.`,
      );
    return key;
  });
  return { kind: 'equality', source, keys };
}

/** Tells by statistics which equality deletes cannot touch a file, so that its cached work stands. */
async function keyOverlap(
  data: readonly ContentFile[],
  deletes: readonly ContentFile[],
  { plain, work }: Table,
): Promise<(file: ContentFile, deletes: ContentFile) => boolean> {
  const files = [...data, ...deletes];
  const places = new Map(files.map((file, at) => [file, at]));
  const ids = [...new Set(deletes.flatMap(({ entry }) => entry.keyIds ?? []))];
  const stats = new Map(await together(ids.map(async (id) => [id, await statsOf(files, String(id), work)] as const)));
  return (file, other) =>
    (other.entry.keyIds ?? []).every((id) => {
      const [a, b] = [file, other].map((one): Stats | undefined => stats.get(id)?.[places.get(one) ?? -1]);
      if (!a?.[0] || !a[1] || !b?.[0] || !b[1] || (a[2] !== 0 && b[2] !== 0)) return true;
      return !areApart([a[0], a[1]], [b[0], b[1]], plain.get(id)?.type ?? '');
    });
}
