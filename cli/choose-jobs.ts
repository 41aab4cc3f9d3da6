import { existsSync } from 'node:fs';
import { UsageError } from '../shared/base/errors.ts';
import { didYouMean } from '../shared/base/nearest.ts';
import { atTick, atTime } from '../shared/catalog/clock.ts';
import type { Catalog, Job } from '../shared/catalog/job.ts';
import { withUpstream } from '../shared/catalog/job-graph.ts';
import {
  findJobsFolder,
  JOB_FILE,
  type JobsFolder,
  listJobsFolder,
  readJob,
  readTables,
  sqlJob,
} from '../shared/catalog/jobs-folder.ts';
import type { ComputeOptions } from './options.ts';

/** Jobs by name or file; or all of them; or the text of one query. */
export type Choice = { readonly names: readonly string[] } | 'all' | { readonly query: string };

/**
 * The chosen jobs and then those that they read, with their parameters and clocks set, and every table.
 * No other job is read, so none can get in the way.
 */
export async function chooseJobs(
  choice: Choice,
  options: Pick<ComputeOptions, 'jobs' | 'param' | 'now'>,
): Promise<Catalog> {
  const folder = await listJobsFolder(findJobsFolder(options.jobs));
  const [jobs, tables] = await Promise.all([readChosen(choice, folder), readTables(folder)]);
  const twice = jobs.find((job, index) => jobs.findIndex(({ name }) => name === job.name) < index);
  if (twice) throw new UsageError(`Two of the jobs are named ${twice.name}.`);
  const all = await withUpstream(withParameters(jobs, options.param), {
    names: [...folder.jobs.keys()],
    find: async (name) => withParameters([await readJob(pathOf(name, folder))], options.param)[0],
  });
  refuseUnknownParameters(all, options.param);
  const [{ now }, present] = [options, Date.now()];
  return { jobs: all.map((job) => (now === undefined ? atTick(job, present) : atTime(job, now))), tables };
}

async function readChosen(choice: Choice, folder: JobsFolder): Promise<Job[]> {
  if (choice === 'all') return Promise.all([...folder.jobs.values()].map(readJob));
  if ('query' in choice) return [sqlJob(choice.query, 'query', 'query')];
  return Promise.all([...new Set(choice.names)].map((name) => readJob(pathOf(name, folder))));
}

function pathOf(name: string, { jobs }: JobsFolder): string {
  const path = jobs.get(name) ?? (JOB_FILE.test(name) && existsSync(name) ? name : undefined);
  if (path) return path;
  if (JOB_FILE.test(name)) throw new UsageError(`The file ${name} does not exist.`);
  const hint = didYouMean(name, jobs.keys()) || ` The jobs are: ${[...jobs.keys()].sort().join(', ') || 'none'}.`;
  throw new UsageError(`There is no job named ${name}.${hint}`);
}

function refuseUnknownParameters(jobs: readonly Job[], values: Readonly<Record<string, string>> = {}): void {
  const known = new Set(jobs.flatMap(parameterNames));
  const unknown = Object.keys(values).find((name) => !known.has(name));
  if (unknown) throw new UsageError(`There is no parameter named ${unknown}.${didYouMean(unknown, known)}`);
}

function withParameters(jobs: readonly Job[], values: Readonly<Record<string, string>> = {}): Job[] {
  return jobs.map((job) => {
    const declared = new Map(Object.entries(job.params).map(([name, parameter]) => [name.toLowerCase(), parameter]));
    const given = new Map(Object.entries(values));
    const params = parameterNames(job).map((name) => [name, { ...declared.get(name), value: given.get(name) }]);
    return { ...job, params: Object.fromEntries(params) };
  });
}

function parameterNames(job: Job): string[] {
  const used = job.kind === 'sql' ? job.sql.match(/(?<=\$)\w+/g) : [];
  return [...Object.keys(job.params), ...(used ?? [])].map((name) => name.toLowerCase());
}
