import { tmpdir } from 'node:os';
import { GB } from '../base/sizes.ts';
import type { Database } from '../sql/database.ts';
import { keepingMarks } from '../sql/stream-rows.ts';
import type { Stores } from '../store/object-store.ts';
import { withScratch } from '../tasks/scratch.ts';
import type { Dataset } from './dataset.ts';
import { withInputs } from './open-inputs.ts';

/** Outside any task, lends a database in which the view `rows` is the dataset. Its folder is the second argument. */
export function withDataset<T>(
  { columns, parts }: Dataset,
  stores: Stores,
  use: (database: Database, scratch: string) => Promise<T>,
): Promise<T> {
  return withScratch(tmpdir(), (scratch) => {
    const meter = { rowsIn: 0, bytesIn: 0, bytesOut: 0 };
    const context = { stores, scratch, meter, resources: { memoryBytes: GB } };
    return withInputs([{ name: 'rows', columns, parts }], context, (database) => use(database, scratch));
  });
}

/** The rows of a small dataset, or of a query over it as the view `rows`. */
export function readRows<Row>(dataset: Dataset, stores: Stores, query = 'FROM "rows"'): Promise<Row[]> {
  return withDataset(dataset, stores, async (database) => database.rows<Row>(await keepingMarks(database, query)));
}
