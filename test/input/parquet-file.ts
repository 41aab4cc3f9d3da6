import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withDatabase } from '../../shared/sql/database.ts';
import { temporaryFolder } from '../support/engine.ts';

/** The rows of a query, as the bytes of a Parquet file. */
export async function parquet(query, groupRows = 122_880) {
  const folder = temporaryFolder();
  const file = join(folder, 'a.parquet');
  await withDatabase({ folder }, (database) =>
    database.run(`COPY (${query}) TO '${file}' (ROW_GROUP_SIZE ${groupRows})`),
  );
  return readFileSync(file);
}
