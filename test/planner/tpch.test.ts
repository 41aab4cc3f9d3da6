import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { installPythonTool } from '../../cli/local/python.ts';
import { Database } from '../../shared/sql/database.ts';
import { temporaryFolder } from '../support/engine.ts';
import { PINTAIL, succeed } from '../support/program.ts';

const TUNING = ['--split-size', '1MB', '--broadcast-limit', '256KB', '--reducers', '8'];

const names = Array.from({ length: 22 }, (_, index) => `q${String(index + 1).padStart(2, '0')}`);

describe('TPC-H at scale 0.1, unedited', () => {
  const folder = temporaryFolder();
  let database: Database;
  let stats;

  beforeAll(async () => {
    const requirements = ['duckdb==1.5.5', 'duckdb-extension-tpch==1.5.5'];
    const python = await installPythonTool({ name: 'tpch-generator', requirements, minorVersion: 10 });
    await succeed(python, [join(import.meta.dirname, 'support/generate_tpch.py'), folder]);
    const files = readdirSync(join(folder, 'queries')).map((file) => join('queries', file));
    const options = ['--data', 'data', '--format', 'parquet', '--out', 'results', '--stats', 'stats.json', ...TUNING];
    await succeed(process.execPath, [PINTAIL, 'run', ...files, ...options], { cwd: folder });
    stats = JSON.parse(readFileSync(join(folder, 'stats.json'), 'utf8'));
    database = await Database.open({ folder });
  }, 900_000);

  test.each(names)('%s gives the right rows in order', async (name) => {
    const cells = async (source) =>
      (await database.connection.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM ${source}`)).getRowsJS();
    const rows = await cells(`'${folder}/results/${name}.parquet'`);
    const expected = await cells(
      `read_csv('${folder}/answers/${name}.csv', sep = '|', header = true, all_varchar = true)`,
    );
    const isClose = (a, b) => a !== null && b !== null && Math.abs(a - b) <= 1e-9 * Math.abs(b);
    const rounded = rows.map((row, r) =>
      row.map((cell, c) => (isClose(cell, expected[r]?.[c]) ? expected[r]![c] : cell)),
    );
    expect(rounded).toEqual(expected);
  });

  test('nothing is gathered', () => {
    expect(stats.gathers).toEqual([]);
  });

  test('no task reads three quarters as many rows as lineitem has', async () => {
    const [{ rows }] = await database.rows<any>(`SELECT count(*)::INT AS rows FROM '${folder}/data/lineitem.parquet'`);
    expect(Math.max(...stats.stages.map((stage) => stage.largestTaskRowsIn))).toBeLessThan(0.75 * rows);
  });
});
