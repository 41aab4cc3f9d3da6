import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { withScratch } from '../../shared/tasks/scratch.ts';
import { temporaryFolder } from '../support/engine.ts';

const inTask = (root, use, memoryBytes = undefined) =>
  withScratch(root, (folder) => withDatabase({ folder, memoryBytes }, (database) => use(database, folder)));

it('shows a task nothing of the one that had its folder and DuckDB before', async () => {
  const root = temporaryFolder();
  const task = (value) =>
    inTask(root, async (database, folder) => {
      await database.run(`CREATE TABLE t AS SELECT ${value} AS v; CREATE TEMP TABLE u AS FROM t`);
      await database.run(`COPY t TO '${folder}/t.parquet'`);
      const [row] = await database.rows(
        `SELECT v, (SELECT count(*)::INT FROM duckdb_tables()) AS tables FROM '${folder}/t.parquet'`,
      );
      return { ...row, folder };
    });
  const first = await task(1);
  expect(await task(2)).toEqual({ v: 2, tables: 2, folder: first.folder });
});

it('does not let a later task read the files that an earlier one was allowed', async () => {
  const [folder, file] = [temporaryFolder(), join(temporaryFolder(), 'file')];
  writeFileSync(file, 'text');
  const read = (database) => database.rows(`SELECT content FROM read_text('${file}')`);
  expect(await withDatabase({ folder, files: [file] }, read)).toEqual([{ content: 'text' }]);
  await expect(withDatabase({ folder }, read)).rejects.toThrow(/Permission Error/);
});

it('spills in one task after another', async () => {
  const root = temporaryFolder();
  const spill = async (database) => {
    await database.run('CREATE TABLE t AS SELECT hash(i) AS h FROM range(6000000) t(i)');
    return database.rows('SELECT count(*) > 0 AS spilt FROM duckdb_temporary_files()');
  };
  for (const _ of [1, 2]) expect(await inTask(root, spill, 24 * MB)).toEqual([{ spilt: true }]);
});
