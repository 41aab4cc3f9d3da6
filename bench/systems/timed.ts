import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { runProgram } from '../../cli/local/run-program.ts';
import { ownModule, PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { HOME } from '../folders.ts';
import type { Sample } from '../workload.ts';

const PROBE = join(PACKAGE_ROOT, 'bench', 'systems', 'report-usage.cjs');

/** Times a whole Node program, from before its process starts until it has ended. */
export async function timeNode(args: readonly string[], cwd = HOME): Promise<Sample> {
  const report = join(HOME, 'usage.json');
  const env = { ...process.env, USAGE_REPORT: report };
  const began = performance.now();
  await runProgram(process.execPath, ['--require', PROBE, ...args], { doing: args.join(' '), cwd, env });
  const seconds = (performance.now() - began) / 1000;
  const usage: NodeJS.ResourceUsage = JSON.parse(await readFile(report, 'utf8'));
  return { seconds, cpuSeconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, peakMb: usage.maxRSS / 1024 };
}

/** One of the benchmark's programs as a file that Node runs with no loader, whose time and memory would count. */
export async function compiled(module: string): Promise<string> {
  // Below the package, so that it finds the dependencies.
  const outfile = join(PACKAGE_ROOT, '.pintail', 'programs', `${basename(module)}.mjs`);
  const entryPoints = [ownModule(module)];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  return outfile;
}
