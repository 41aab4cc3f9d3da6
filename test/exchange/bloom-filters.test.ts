import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localFile, parquetRows } from '../../shared/exchange/parquet/local-file.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { remote, temporaryFolder } from '../support/engine.ts';

test('a filter on a fetched Parquet file finds the bloom filters that lie outside its columns', async () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'input'));
  const store = new DirectoryStore(join(folder, 'input'));
  await withDatabase({ folder }, async (database) => {
    const columns = Array.from({ length: 8 }, (_, at) => `'v' || (i * ${2 * at + 1}) % 4001 AS c${at}`);
    await database.run(`COPY (SELECT ${columns} FROM range(100000) t(i)) TO '${store.localPath('a.parquet')}'
      (ROW_GROUP_SIZE 20480, DICTIONARY_SIZE_LIMIT 10000)`);
    const [object] = await store.list();
    const [{ first }] = await database.rows<any>(
      `SELECT min(bloom_filter_offset)::DOUBLE AS first FROM parquet_metadata('${store.localPath('a.parquet')}')`,
    );
    expect(object.size - first).toBeGreaterThan(128 * 1024);

    const rows = { start: 50_000, end: 100_000 };
    const path = await localFile(remote(store), object, folder, { columns: ['c0'], rows });
    const found = await database.rows(`SELECT count(*)::INTEGER AS n FROM ${parquetRows(path, rows)} AND c0 = 'v7'`);
    expect(found).toEqual([{ n: 12 }]);
  });
});
