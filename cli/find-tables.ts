import type { Catalog } from '../shared/catalog/job.ts';
import { Tables } from '../shared/engine/tables/tables.ts';
import { listTables, reachOf } from '../shared/input/location/list-tables.ts';
import type { ObjectStore } from '../shared/store/object-store.ts';

/** Lists the tables with these names, or with none given, the whole input. */
export async function findTables(
  { stores: { input }, inputPrefix }: { stores: { input: ObjectStore }; inputPrefix?: string },
  declarations: Catalog['tables'],
  names?: readonly string[],
): Promise<Tables> {
  const listing = await (names
    ? listTables(input, reachOf(names, declarations, inputPrefix))
    : input.list(inputPrefix));
  return new Tables(listing, declarations, inputPrefix);
}
