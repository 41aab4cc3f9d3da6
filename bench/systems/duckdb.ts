import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { System } from '../workload.ts';
import { peerRequest } from './peer-request.ts';
import { compiled, timeNode } from './timed.ts';

/** A whole process of the DuckDB that Pintail itself uses. */
export function duckdb({ preload = false } = {}): System {
  return async (workload, jobs, out) => {
    const request = join(out, 'request.json');
    await writeFile(request, JSON.stringify(await peerRequest(workload, jobs, { out, preload })));
    return timeNode([await compiled('bench/systems/duckdb-peer'), request]);
  };
}
