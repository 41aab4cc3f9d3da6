import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runProgram } from '../../cli/local/run-program.ts';
import { sum } from '../../shared/base/collections.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { MB } from '../../shared/base/sizes.ts';
import type { RunStats } from '../../shared/tasks/stats.ts';
import { HOME } from '../folders.ts';
import type { System, Workload } from '../workload.ts';
import { timeNode } from './timed.ts';

const MANIFEST = JSON.parse(await readFile(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
export const PINTAIL = join(PACKAGE_ROOT, MANIFEST.bin.pintail);

/** The whole `pintail run` command. With `cacheIn`, it keeps its cache in that folder; without, it has none. */
export function pintail(flags: readonly string[] = [], cacheIn?: string): System {
  return async (workload, jobs, out) => {
    const stats = join(out, 'stats.json');
    const target = jobs.length === 1 ? join(out, `${jobs[0]}.parquet`) : out;
    const output = ['--format', 'parquet', '--out', target, '--stats', stats, '--quiet'];
    const cache = cacheIn ? [] : ['--no-cache'];
    const sample = await timeNode([PINTAIL, 'run', ...jobs, ...on(workload), ...output, ...cache, ...flags], cacheIn);
    return { ...sample, ...figuresOf(JSON.parse(await readFile(stats, 'utf8'))) };
  };
}

export function explain(workload: Workload, job: string, flags: readonly string[] = []): Promise<string> {
  const args = [PINTAIL, 'explain', job, ...on(workload), '--format', 'json', '--quiet', ...flags];
  return runProgram(process.execPath, args, { doing: `Explaining ${job}`, cwd: HOME });
}

function on({ data, jobs }: Workload): string[] {
  return ['--data', data, '--jobs', jobs];
}

export function figuresOf({ stages, estimatedDollars, bill }: RunStats): Record<string, number> {
  const loads = stages.filter(({ role }) => role === 'load');
  const later = stages.filter(({ role }) => role !== 'load');
  const reducers = stages.filter(({ role }) => role === 'reduce');
  return {
    dollars: estimatedDollars,
    gbSeconds: bill.gbSeconds,
    tasks: sum(stages, ({ tasks, cachedTasks }) => tasks - cachedTasks),
    loadSeconds: Math.max(0, ...loads.map(({ seconds }) => seconds)),
    exchangedMb: sum(later, ({ bytesOut }) => bytesOut) / MB,
    largestReducerRows: Math.max(0, ...reducers.map(({ largestTaskRowsIn }) => largestTaskRowsIn)),
  };
}
