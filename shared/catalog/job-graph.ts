import { UsageError } from '../base/errors.ts';
import { jobOfTable } from '../base/job-table.ts';
import { didYouMean } from '../base/nearest.ts';
import { parseQuery } from '../planner/parse-query.ts';
import { withDatabase } from '../sql/database.ts';
import type { Job } from './job.ts';

/** Where to look for the jobs that others read. */
export interface JobFinder {
  readonly names: readonly string[];
  /** Nothing for a job whose answer is at hand, so that what it reads no longer matters. */
  find(name: string): Promise<Job | undefined> | Job | undefined;
}

/** A job's place among the tables and the other jobs. */
export interface JobNode extends Pick<Job, 'name' | 'sink' | 'checks' | 'everyMinutes'> {
  readonly tables: readonly string[];
}

const tables = new WeakMap<Job, Promise<readonly string[]>>();

/** The tables that a job reads, answers included. One that cannot be parsed reads none, and fails in its own turn. */
export function tablesOfJob(job: Job): Promise<readonly string[]> {
  const known = tables.get(job) ?? parseTables(job);
  tables.set(job, known);
  return known;
}

export async function jobsReadBy(job: Job): Promise<string[]> {
  if (job.kind === 'sql' && !/jobs/i.test(job.sql)) return [];
  return (await tablesOfJob(job)).flatMap((table) => jobOfTable(table) ?? []);
}

export function graphOf(jobs: readonly Job[]): Promise<JobNode[]> {
  return Promise.all(
    jobs.map(async (job) => {
      const { name, sink, checks, everyMinutes } = job;
      return { name, sink, checks, everyMinutes, tables: await tablesOfJob(job) };
    }),
  );
}

export function finderOf(jobs: readonly Job[]): JobFinder {
  const byName = new Map(jobs.map((job) => [job.name, job]));
  return { names: [...byName.keys()], find: (name) => byName.get(name) };
}

/** Every job that this one needs, directly or not, each after those that it needs. Refuses a cycle or an unknown name. */
export async function upstreamOf(job: Job, { names, find }: JobFinder): Promise<Job[]> {
  const found = new Map<string, Job>();
  const visit = async (reader: Job, path: readonly string[]): Promise<void> => {
    for (const name of await jobsReadBy(reader)) {
      const refuse = (message: string): UsageError =>
        new UsageError(`${reader.file}:${lineOf(reader, name)}: ${message}`);
      if (path.includes(name))
        throw refuse(
          `Jobs cannot read each other in a cycle: ${[...path.slice(path.indexOf(name)), name].join(' reads ')}.`,
        );
      if (!names.includes(name)) throw refuse(`There is no job named ${name}.${didYouMean(name, names)}`);
      const next = found.has(name) ? undefined : await find(name);
      if (!next) continue;
      await visit(next, [...path, name]);
      found.set(name, next);
    }
  };
  await visit(job, [job.name]);
  return [...found.values()];
}

/** The jobs, and after them those that they need and `others` has. What is amiss is left for the run to report. */
export async function withUpstream(jobs: readonly Job[], others: JobFinder): Promise<Job[]> {
  const all = new Map(jobs.map((job) => [job.name, job]));
  // A Map's iterator also gives the entries that are added on the way.
  for (const job of all.values()) {
    for (const name of await jobsReadBy(job)) {
      const next = all.has(name) || !others.names.includes(name) ? undefined : await others.find(name);
      if (next) all.set(name, { ...next, isUpstream: true });
    }
  }
  return [...all.values()];
}

async function parseTables(job: Job): Promise<readonly string[]> {
  if (job.kind === 'code') return [...new Set([job.input.table, ...(job.side ? [job.side.table] : [])])];
  try {
    return (await withDatabase({}, (database) => parseQuery(database, job))).tables;
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

function lineOf(job: Job, name: string): number {
  const mention = new RegExp(`^(?!\\s*--).*jobs"?\\s*\\.\\s*"?${name.replace(/[^a-z0-9]/g, '.')}`, 'i');
  return job.kind === 'sql' ? job.sql.split('\n').findIndex((line) => mention.test(line)) + 1 || 1 : 1;
}
