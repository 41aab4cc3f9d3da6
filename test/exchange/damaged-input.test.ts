import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { temporaryFolder } from '../support/engine.ts';
import { PINTAIL, run, writeFiles } from '../support/program.ts';

it('names the Parquet file whose damaged page a query meets', async () => {
  const folder = temporaryFolder();
  const file = join(folder, 'whole.parquet');
  await withDatabase({ folder }, (database) =>
    database.run(`COPY (SELECT md5(i::TEXT) AS s FROM range(9000) t(i)) TO '${file}'`),
  );
  writeFiles(folder, {
    'data/t/good.parquet': readFileSync(file),
    'data/t/bad.parquet': readFileSync(file).fill(0xff, 5, 20_000),
  });

  const query = [PINTAIL, 'sql', 'SELECT count(DISTINCT s) FROM t', '--data', 'data'];
  expect(await run(process.execPath, query, { cwd: folder })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('t/bad.parquet is a corrupt'),
  });
});
