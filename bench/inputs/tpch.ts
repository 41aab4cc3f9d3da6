import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { installPythonTool } from '../../cli/local/python.ts';
import { runProgram } from '../../cli/local/run-program.ts';
import { PACKAGE_ROOT } from '../../shared/own-files.ts';
import { generated } from '../folders.ts';
import type { Workload } from '../workload.ts';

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
