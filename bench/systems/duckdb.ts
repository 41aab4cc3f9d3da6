import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ownModule } from '../../shared/own-files.ts';
import { HOME } from '../folders.ts';
import type { System } from '../workload.ts';
import { peerRequest } from './peer-request.ts';
import { timeNode } from './timed.ts';

/** A whole process of the DuckDB that Pintail itself uses. */
export function duckdb({ preload = false } = {}): System {
  return async (workload, jobs, out) => {
    // Compiled beforehand, as Pintail is.
    const outfile = join(HOME, 'duckdb-peer.mjs');
    const entryPoints = [ownModule('bench/systems/duckdb-peer')];
    await build({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
    const request = join(out, 'request.json');
    await writeFile(request, JSON.stringify(await peerRequest(workload, jobs, { out, preload })));
    return timeNode([outfile, request]);
  };
}
