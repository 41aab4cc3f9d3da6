import { join } from 'node:path';
import { groupBy, sum } from '../base/collections.ts';
import { MB } from '../base/sizes.ts';
import { withInputs } from '../exchange/open-inputs.ts';
import { parseItem } from '../results/item.ts';
import type { ItemIndex } from '../results/item-index.ts';
import { resultKeys } from '../results/publication.ts';
import { readCells } from '../results/read-cells.ts';
import { differByRounding } from '../results/rounding.ts';
import type { Database } from '../sql/database.ts';
import { literalList } from '../sql/quote.ts';
import { ObjectMissing } from '../store/object-store.ts';
import { download } from '../store/read.ts';
import type { TaskContext } from '../tasks/task.ts';
import { together } from '../tasks/together.ts';
import { SMALL_ANSWER_ROWS } from './draft.ts';
import { indexAnswer } from './index-answer.ts';
import { LocalIndexes } from './local-indexes.ts';
import type { Change, CompareTask } from './sink-task.ts';

/** One writer's work: well within a function's time, even at the 1,000 writes a second that one key allows. */
const BATCH_CHANGES = 10_000;
const BATCH_BYTES = 8 * MB;

/** Indexes a new answer's items, and lists those that the table is not already sure to hold. */
export async function compare(
  { grant: { job, version }, before, fresh, suspects = [], roundedIn = [] }: CompareTask,
  context: TaskContext,
): Promise<string[]> {
  const indexes = new LocalIndexes(job, context);
  const wanted = fresh ? await indexAnswer(fresh, indexes, context) : await indexes.of(version);
  const held = await together(before.map((earlier) => indexes.of(earlier)));
  const suspected = await fetchSuspects(suspects, context);
  // A version has each item once, so those in an index that all the versions share cannot differ.
  const shared = suspected ? new Set<string>() : sharedKeys([wanted, ...held]);
  const itemsOf = (list: readonly ItemIndex[]): Promise<string> =>
    indexes.relation(list.filter(({ key }) => !shared.has(key)));

  return withInputs([], context, async (database) => {
    const heldItems = (await together(held.map(itemsOf))).map((items) => `SELECT pk, sk, item FROM ${items}`);
    // An item is left alone only if every version that may have been written agrees with the new one.
    // The order spreads each writer's work over DynamoDB's partitions.
    const query = `
      SELECT pk, sk, wanted.item, CASE WHEN isSure THEN held.item END AS held
      FROM ${await itemsOf(wanted)} AS wanted
      FULL JOIN (
        SELECT pk, sk, min(sha256(item)) AS hash, count(*) = ${before.length} AND hash = max(sha256(item)) AS isSure,
          ${roundedIn.length > 0 ? 'any_value(item)' : 'NULL'} AS item
        FROM (${heldItems.join(' UNION ALL ')} ${suspected}) GROUP BY ALL
      ) AS held USING (pk, sk)
      WHERE (isSure AND hash = sha256(wanted.item)) IS NOT TRUE
      ORDER BY hash(pk, sk)`;
    const changes = await saveChanges(database, query, roundedIn, context);

    // While items change, the first release's client needs one index of all the published ones, or else must wait.
    const [published = []] = held;
    if (changes.length > 0 && isCheapToMerge(published, shared))
      await indexes.save(database, await indexes.relation(published), resultKeys.items(job, before[0] as string));
    await indexes.countRowsRead(database);
    return changes;
  });
}

function sharedKeys(versions: readonly (readonly ItemIndex[])[]): Set<string> {
  const holders = groupBy(versions.flat(), ({ key }) => key);
  return new Set([...holders].filter(([, { length }]) => length === versions.length).map(([key]) => key));
}

/** Whether these are indexes of slices, most of whose items have been read already. */
function isCheapToMerge(indexes: readonly ItemIndex[], unread: ReadonlySet<string>): boolean {
  const rows = sum(indexes, (index) => index.rows ?? 0);
  const rowsUnread = sum(indexes, (index) => (unread.has(index.key) && index.rows) || 0);
  return rows > 0 && rowsUnread <= Math.max(SMALL_ANSWER_ROWS, rows / 2);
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

async function saveChanges(
  database: Database,
  query: string,
  roundedIn: readonly string[],
  { stores, outputKey }: TaskContext,
): Promise<string[]> {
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
    for (const [pk, sk, item, held] of rows as [string, string, string | null, string | null][]) {
      if (item && held && differByRounding(parseItem(held), parseItem(item), roundedIn)) continue;
      batch.push({ pk, sk, item });
      bytes += pk.length + sk.length + (item?.length ?? 0);
      if (batch.length >= BATCH_CHANGES || bytes >= BATCH_BYTES) await save();
    }
  }
  if (batch.length > 0) await save();
  return keys;
}
