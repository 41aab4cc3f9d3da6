import { existsSync } from 'node:fs';
import { UsageError } from '../shared/base/errors.ts';
import { didYouMean } from '../shared/base/nearest.ts';
import type { Catalog, Job } from '../shared/catalog/job.ts';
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

/** The chosen jobs with their parameters given, and every table. No other job is read, so none can get in the way. */
export async function chooseJobs(choice: Choice, options: Pick<ComputeOptions, 'jobs' | 'param'>): Promise<Catalog> {
  const folder = await listJobsFolder(findJobsFolder(options.jobs));
  const [jobs, tables] = await Promise.all([readChosen(choice, folder), readTables(folder)]);
  const twice = jobs.find((job, index) => jobs.findIndex(({ name }) => name === job.name) < index);
  if (twice) throw new UsageError(`Two of the jobs are named ${twice.name}.`);
  return { jobs: withParameters(jobs, options.param ?? {}), tables };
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

function withParameters(jobs: readonly Job[], values: Readonly<Record<string, string>>): Job[] {
  const known = new Set(jobs.flatMap(parameterNames));
  const unknown = Object.keys(values).find((name) => !known.has(name));
  if (unknown) throw new UsageError(`There is no parameter named ${unknown}.${didYouMean(unknown, known)}`);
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
