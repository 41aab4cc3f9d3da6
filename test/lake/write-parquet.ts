import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withDatabase } from '../../shared/sql/database.ts';
import { withScratch } from '../../shared/tasks/scratch.ts';

/** A query's rows as a Parquet file. `ids` is a struct of field ids, as DuckDB's COPY takes it. */
export function parquet(query: string, ids?: string, options = ''): Promise<Buffer> {
  return withScratch(tmpdir(), (folder) =>
    withDatabase({ folder }, async (database) => {
      const file = join(folder, 'rows.parquet');
      await database.run(`COPY (${query}) TO '${file}' (FORMAT parquet ${ids ? `, FIELD_IDS ${ids}` : ''} ${options})`);
      return readFile(file);
    }),
  );
}
