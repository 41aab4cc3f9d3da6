import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { installPythonTool } from '../../cli/local/python.ts';
import { Database } from '../../shared/sql/database.ts';
import { temporaryFolder } from '../support/engine.ts';
import { PINTAIL, succeed } from '../support/program.ts';

const SUITES = {
  tpch: { queries: 22, scale: '0.1', largest: 'lineitem' },
  tpcds: { queries: 99, scale: '0.1', largest: 'store_sales' },
};
const TUNING = ['--split-size', '1MB', '--broadcast-limit', '256KB', '--reducers', '8'];

// TPC-DS takes too long for every run: SUITE=tpcds npx vitest run test/plan/tpc.test.ts
const suite = process.env.SUITE ?? 'tpch';
const { queries, scale, largest } = SUITES[suite];
const names = Array.from({ length: queries }, (_, index) => `q${String(index + 1).padStart(2, '0')}`);

describe(`${suite} at scale ${scale}, unedited`, () => {
  const folder = temporaryFolder();
  let database: Database;
  let stats;

  beforeAll(async () => {
    const requirements = ['duckdb==1.5.5', `duckdb-extension-${suite}==1.5.5`];
    const python = await installPythonTool({ name: `${suite}-generator`, requirements, minorVersion: 10 });
    await succeed(python, [join(import.meta.dirname, 'support/generate_suite.py'), suite, scale, folder]);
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

  test.runIf(suite === 'tpch')(`no task reads three quarters as many rows as ${largest} has`, async () => {
    const [{ rows }] = await database.rows<any>(
      `SELECT count(*)::INT AS rows FROM '${folder}/data/${largest}.parquet'`,
    );
    expect(Math.max(...stats.stages.map((stage) => stage.largestTaskRowsIn))).toBeLessThan(0.75 * rows);
  });
});
