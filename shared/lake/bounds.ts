import type { Bounds } from '../exchange/dataset.ts';
import type { ObjectStore } from '../store/object-store.ts';
import { together } from '../tasks/together.ts';
import { statsOf } from './file-list.ts';
import type { Field } from './schema.ts';
import type { Snapshot } from './snapshot.ts';

/** For each file of a snapshot, what its partition values and statistics say of these columns. */
export async function boundsOf(
  { files, range }: Snapshot,
  fields: readonly Field[],
  work: ObjectStore,
): Promise<Record<string, Bounds>[]> {
  const columns = await together(
    fields.map(async ({ name, key, type }) => {
      if (type.kind !== 'plain') return [];
      const stats = await statsOf(files, key, work);
      return files.map(({ constants, rows }, at): [string, Bounds][] => {
        if (Object.hasOwn(constants, key)) return [[name, exactly(constants[key] ?? null)]];
        const [min, max, nulls] = stats[at] ?? [null, null, null];
        if (nulls === rows) return [[name, exactly(null)]];
        const ends = min !== null && max !== null && range(min, max, type.sql);
        return ends ? [[name, { min: ends[0], max: ends[1], hasNull: nulls !== 0 }]] : [];
      });
    }),
  );
  return files.map((_, at) => Object.fromEntries(columns.flatMap((column) => column[at] ?? [])));
}

export function exactly(value: string | null): Bounds {
  return { min: value, max: value, hasNull: value === null };
}
