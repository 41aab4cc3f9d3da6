import { MB } from '../base/sizes.ts';
import type { Resources } from './task.ts';

/** Node, its buffers and what DuckDB does not count need the rest. */
const DUCKDB_SHARE = 0.65;

/** What a task may use in a function of this size. */
export function resourcesOf(memoryMb: number): Resources {
  return { memoryBytes: memoryMb * MB * DUCKDB_SHARE };
}
