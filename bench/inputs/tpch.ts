import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { installPythonTool } from '../../cli/local/python.ts';
import { runProgram } from '../../cli/local/run-program.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { literal } from '../../shared/sql/quote.ts';
import { generated } from '../folders.ts';
import type { Workload } from '../workload.ts';
import { query, writeTable } from './write-table.ts';

const GENERATOR = { name: 'tpch', requirements: ['duckdb==1.5.5', 'duckdb-extension-tpch==1.5.5'], minorVersion: 10 };

export const TPCH_QUERIES = Array.from({ length: 22 }, (_, at) => `q${String(at + 1).padStart(2, '0')}`);

export async function tpch(scale: number): Promise<Workload> {
  const name = `tpch-${scale}`;
  const folder = await generated(name, async (draft) => {
    const script = join(PACKAGE_ROOT, 'bench', 'inputs', 'tpch.py');
    await runProgram(await installPythonTool(GENERATOR), [script, draft, String(scale)], { doing: 'Generating TPC-H' });
  });
  const data = join(folder, 'data');
  return { name, data, jobs: join(folder, 'jobs'), tables: (await readdir(data)).map((table) => ({ name: table })) };
}

/** Its largest table as one CSV file, in which the prices hardly repeat. */
export async function lineItemCsv(scale: number): Promise<Workload> {
  const parquet = await tpch(scale);
  const name = `${parquet.name}-csv`;
  const rows = `FROM read_parquet(${literal(join(parquet.data, 'lineitem', '*'))})`;
  const data = await generated(name, (folder) => writeTable(join(folder, 'lineitem', 'lineitem.csv'), rows));
  const columns = await query<{ column_name: string; column_type: string }>(`DESCRIBE ${rows}`);
  // Pintail infers DOUBLE for these.
  const types = columns.map((column) => [column.column_name, column.column_type.replace(/^DECIMAL.*/, 'DOUBLE')]);
  return { ...parquet, name, data, tables: [{ name: 'lineitem', csv: Object.fromEntries(types) }] };
}
