import type { DuckDBValue } from '@duckdb/node-api';
import type { Database } from './database.ts';

/**
 * A query's rows in order, a batch at a time, in bounded memory.
 * The caller says how many to expect, because a stream that fails only ends early.
 */
export async function* streamRows(database: Database, query: string, expected: number): AsyncIterable<DuckDBValue[][]> {
  let read = 0;
  for await (const rows of (await database.connection.stream(query)).yieldRows()) {
    read += rows.length;
    yield rows;
  }
  if (read === expected) return;
  // Run to its end without streaming, the query throws the error that was lost.
  await database.run(`SELECT max(hash(*COLUMNS(*))) FROM (${query})`);
  throw new Error(`Read ${read} rows where ${expected} were stored.`);
}
