import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { savedIndex } from '../support/engine.ts';
import { dataFolder, readTable } from './support.ts';

const rowsOf = (file) =>
  Array.from({ length: 300 }, (_, at) => [file * 300 + at, `kind ${at % (file + 1)}`, file > 2 && at % 2 ? at : null]);
const filesWith = (lastLines = {}) =>
  Object.fromEntries(
    Array.from({ length: 20 }, (_, file) => [
      `${10 + file}.csv`,
      `id,kind,n\n${rowsOf(file)
        .map((row) => `${row.join()}\n`)
        .join('')}${lastLines[file] ?? ''}`,
    ]),
  );

test('the small files of a batch make one row group, whose dictionaries grow from file to file', async () => {
  const { rows, dataset, engine } = await readTable(dataFolder(filesWith()), { settings: { keepsWork: false } });
  expect(rows).toEqual(Array.from({ length: 20 }, (_, file) => rowsOf(file)).flat());
  const files = dataset.parts.map(({ key }) => engine.stores.work.localPath(key));
  const groups = await withDatabase({ files }, (database) =>
    database.rows(
      `SELECT num_row_groups::INT AS count FROM parquet_file_metadata(${JSON.stringify(files).replaceAll('"', "'")})`,
    ),
  );
  expect(groups).toEqual([{ count: 1 }]);
});

test('a value that two files of a batch hold counts for each of them', async () => {
  const data = dataFolder(filesWith({ 5: '0,,1.5\n', 6: '0,,1.5\n' }));
  const first = await readTable(data);
  expect(first.types.n).toBe('DOUBLE');
  rmSync(join(data, 't', '15.csv'));
  const { folder } = first.engine;
  const index = await savedIndex(first.engine);
  const second = await readTable(data, { folder, index, sql: 'SELECT count(*), sum(n % 1) FROM t' });
  expect(second.rows).toEqual([[19 * 300 + 1, 0.5]]);
});

test('a bad value is named in each file that holds it', async () => {
  const yaml = 'skip_bad_rows: 5\ncolumns:\n  id: integer\n  kind: text\n  n: integer';
  const { rows, skipped } = await readTable(dataFolder(filesWith({ 5: '0,,x\n', 6: '0,,x\n' })), { yaml });
  expect(rows).toHaveLength(20 * 300);
  expect(skipped.rows).toBe(2);
});
