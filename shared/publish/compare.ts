import { join } from 'node:path';
import { MB } from '../base/sizes.ts';
import { withInputs } from '../exchange/open-inputs.ts';
import { resultKeys } from '../results/publication.ts';
import { readCells } from '../results/read-cells.ts';
import type { Database } from '../sql/database.ts';
import { literalList } from '../sql/quote.ts';
import { ObjectMissing } from '../store/object-store.ts';
import { download } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import { indexItems } from './index-items.ts';
import { type Change, type CompareTask, NO_ITEMS } from './sink-task.ts';

/** One writer's work: well within a function's time, even at the 1,000 writes a second that one key allows. */
const BATCH_CHANGES = 10_000;
const BATCH_BYTES = 8 * MB;

/** Indexes a new answer's items, and lists those that the table is not already sure to hold. */
export function compare(
  { grant: { job, version }, before, fresh, suspects = [] }: CompareTask,
  context: TaskContext,
): Promise<string[]> {
  const { results } = context.stores;
  const fileOf = (indexed: string): string => join(context.scratch, `${indexed}.parquet`);
  const hasItems = (indexed: string): boolean => indexed !== NO_ITEMS;
  return withInputs(fresh ? [{ name: 'rows', ...fresh.rows }] : [], context, async (database) => {
    for (const earlier of new Set(fresh ? before : [...before, version])) {
      if (hasItems(earlier)) await download(results, resultKeys.items(job, earlier), fileOf(earlier));
    }
    if (fresh) {
      await indexItems(database, job, fresh, fileOf(version));
      await results.upload(resultKeys.items(job, version), fileOf(version));
    }
    const suspected = await fetchSuspects(suspects, context);
    const itemsOf = (versions: readonly string[]): string =>
      versions.some(hasItems)
        ? `read_parquet(${literalList(versions.filter(hasItems).map(fileOf))}, hive_partitioning = false)`
        : "(SELECT '' AS pk, '' AS sk, '' AS item WHERE false)";
    // An item is left alone only if every version that may have been written agrees with the new one.
    // The order spreads each writer's work over DynamoDB's partitions.
    const changes = `
      SELECT pk, sk, wanted.item
      FROM ${itemsOf([version])} AS wanted
      FULL JOIN (
        SELECT pk, sk, count(*) AS versions, min(sha256(item)) AS least, max(sha256(item)) AS most
        FROM (SELECT pk, sk, item FROM ${itemsOf(before)} ${suspected}) GROUP BY ALL
      ) AS held USING (pk, sk)
      WHERE (versions = ${before.length} AND least = most AND least = sha256(wanted.item)) IS NOT TRUE
      ORDER BY hash(pk, sk)`;
    return saveChanges(database, changes, context);
  });
}

/** SQL that adds the suspect items as a version that agrees with no other. A list that has expired is passed over. */
async function fetchSuspects(keys: readonly string[], { stores, scratch }: TaskContext): Promise<string> {
  const files: string[] = [];
  for (const [at, key] of keys.entries()) {
    const file = join(scratch, `suspects-${at}.parquet`);
    try {
      await download(stores.work, key, file);
      files.push(file);
    } catch (error) {
      if (!(error instanceof ObjectMissing)) throw error;
    }
  }
  return files.length > 0
    ? `UNION ALL SELECT pk, sk, '' FROM read_parquet(${literalList(files)}, hive_partitioning = false)`
    : '';
}

async function saveChanges(database: Database, query: string, { stores, outputKey }: TaskContext): Promise<string[]> {
  const keys: string[] = [];
  let batch: Change[] = [];
  let bytes = 0;
  const save = async (): Promise<void> => {
    const key = `${outputKey}-${keys.length}`;
    await stores.work.write(key, JSON.stringify(batch));
    keys.push(key);
    batch = [];
    bytes = 0;
  };
  const [made] = await database.rows<{ Count: bigint }>(`CREATE TABLE changes AS ${query}`);
  for await (const rows of readCells(database, 'FROM changes', Number(made?.Count))) {
    for (const [pk, sk, item] of rows as [string, string, string | null][]) {
      batch.push({ pk, sk, item });
      bytes += pk.length + sk.length + (item?.length ?? 0);
      if (batch.length >= BATCH_CHANGES || bytes >= BATCH_BYTES) await save();
    }
  }
  if (batch.length > 0) await save();
  return keys;
}
