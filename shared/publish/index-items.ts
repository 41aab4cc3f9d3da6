import { JobFailure } from '../base/errors.ts';
import { cellText } from '../results/cell.ts';
import { fromAttribute, parseItem } from '../results/item.ts';
import type { IndexedItem } from '../results/item-index.ts';
import { readCells } from '../results/read-cells.ts';
import type { Database } from '../sql/database.ts';
import { literal } from '../sql/quote.ts';
import { brief, itemMaker } from './item-maker.ts';
import type { CompareTask } from './sink-task.ts';

/** Small, because the client fetches a whole row group to read one key. */
const ROW_GROUP_ROWS = 8192;

/** Makes every item of the view `rows`, checks them all, and writes their index to `file`. */
export async function indexItems(
  database: Database,
  job: string,
  { publication, ordered }: NonNullable<CompareTask['fresh']>,
  file: string,
): Promise<void> {
  const itemOf = itemMaker(job, publication, ordered);
  await database.run('CREATE TABLE items (pk_hash VARCHAR, pk VARCHAR, sk VARCHAR, item VARCHAR)');
  await database.append('items', async (appender) => {
    for await (const rows of readCells(database, 'FROM "rows"', publication.rows)) {
      for (const { pk_hash, pk, sk, item } of rows.map(itemOf)) {
        for (const value of [pk_hash, pk, sk, item]) appender.appendVarchar(value);
        appender.endRow();
      }
    }
  });

  const [twin] = await database.rows<IndexedItem>(`
    FROM items SEMI JOIN (SELECT pk, sk FROM items GROUP BY ALL HAVING count(*) > 1 ORDER BY ALL LIMIT 1) USING (pk, sk)
    LIMIT 1`);
  if (twin) {
    const item = parseItem(twin.item);
    const values = publication.sort.map(({ name }) => `${name} = ${brief(cellText(fromAttribute(item[name])))}`);
    throw new JobFailure(
      `Two rows under ${brief(twin.pk)} have the same sort key: ${values.join(', ')}. Add a column to the sort: header that tells them apart, or remove the header.`,
    );
  }
  await database.run(
    `COPY (FROM items ORDER BY pk_hash, sk) TO ${literal(file)} (FORMAT parquet, ROW_GROUP_SIZE ${ROW_GROUP_ROWS})`,
  );
  await database.run('DROP TABLE items');
}
