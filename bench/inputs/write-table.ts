import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { literal } from '../../shared/sql/quote.ts';

/** Runs the benchmark's own SQL, which may reach any file. */
export async function query<Row>(sql: string): Promise<Row[]> {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJS() as Row[];
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** The file's extension gives the format. */
export async function writeTable(file: string, select: string, options?: string): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  await query(`COPY (${select}) TO ${literal(file)} ${options ? `(${options})` : ''}`);
}
