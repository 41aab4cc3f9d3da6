import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { installPythonTool } from '../../cli/local/python.ts';
import { runProgram } from '../../cli/local/run-program.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import type { System } from '../workload.ts';
import { peerRequest } from './peer-request.ts';

export const FRAME_VERSIONS = { polars: '2.2.0', datafusion: '55.0.0' };

const PEER = join(PACKAGE_ROOT, 'bench', 'systems', 'frames-peer.py');

/** A whole Python process that uses one of the data frame libraries. */
export async function frames(library: keyof typeof FRAME_VERSIONS): Promise<System> {
  const requirements = [`${library}==${FRAME_VERSIONS[library]}`];
  const python = await installPythonTool({ name: library, requirements, minorVersion: 10 });
  // The first import compiles the library, which no timed run should include.
  await runProgram(python, ['-c', `import ${library}`], { doing: `Importing ${library}` });
  return async (workload, jobs, out) => {
    const request = join(out, 'request.json');
    await writeFile(request, JSON.stringify(await peerRequest(workload, jobs, { out, preload: false })));
    const began = performance.now();
    await runProgram(python, [PEER, library, request], { doing: `Running ${library}` });
    return { seconds: (performance.now() - began) / 1000 };
  };
}
