import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { JobFailure, UsageError } from '../../shared/base/errors.ts';
import { jobOfTable, jobTable, tableNamed } from '../../shared/base/job-table.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { DEFAULT_SETTINGS } from '../../shared/base/settings.ts';
import { GB } from '../../shared/base/sizes.ts';
import { atTick, atTime } from '../../shared/catalog/clock.ts';
import type { Catalog, Job } from '../../shared/catalog/job.ts';
import { finderOf, tablesOfJob, withUpstream } from '../../shared/catalog/job-graph.ts';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import type { TableDeclaration } from '../../shared/catalog/table-declaration.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { performTask } from '../../shared/engine/perform-task.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import { identifier } from '../../shared/sql/quote.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import { attempt } from '../../shared/tasks/attempt.ts';
import { DirectRunner } from '../../shared/tasks/direct-runner.ts';
import { withScratch } from '../../shared/tasks/scratch.ts';
import type { RunContext } from '../../shared/tasks/task.ts';
import { compareRows } from './compare-rows.ts';
import { jsonOf } from './read-tests.ts';
import type { JobTest, Row } from './schema.ts';

/** Runs the catalog's first job on the given rows, through the real engine. Gives what differs, if anything does. */
export function runTest(test: JobTest, catalog: Catalog): Promise<string | undefined> {
  return withScratch(tmpdir(), async (folder) => {
    const context = contextIn(folder);
    const given = new Map(Object.entries(test.given).map(([name, rows]) => [tableNamed(name), rows]));
    const jobs = await jobsFor(test, given, catalog.jobs);
    const declarations: Record<string, TableDeclaration> = {};
    for (const [at, table] of (await tablesToGive(jobs, given)).entries()) {
      const [rows = [], location] = [given.get(table), `${at}.jsonl`];
      await context.stores.input.write(location, rows.map((row) => `${jsonOf(row)}\n`).join(''));
      declarations[standIn(table)] = { ...declarationFor(table, rows, catalog.tables[table]), location: [location] };
    }
    const tables = new Tables(await context.stores.input.list(), declarations);
    const evaluation = { totalOrder: true, instant: new Date().toISOString(), salt: randomUUID() };
    const outcome = await computeJob(jobs[0] as Job, await planRun(jobs, tables, { evaluation }, context), context);
    if (outcome.state === 'ready') return compareRows(outcome.answer, test.expect, context.stores);
    throw new JobFailure((outcome.state === 'waiting' && outcome.blockedBy?.reason) || outcome.reason);
  });
}

/** The job and those that it needs, with no checks. A job whose answer is given becomes a query of those rows. */
async function jobsFor({ now }: JobTest, given: ReadonlyMap<string, Row[]>, all: readonly Job[]): Promise<Job[]> {
  const present = Date.now();
  const [tested, ...others] = all.map((job) => ({ ...(now ? atTime(job, now) : atTick(job, present)), checks: [] }));
  const standIns = others.map((job) =>
    given.has(jobTable(job.name)) ? sqlJob(`FROM ${identifier(standIn(jobTable(job.name)))}`, job.name, job.file) : job,
  );
  return withUpstream([tested as Job], finderOf(standIns));
}

/** The tables that the jobs read and no job makes, by the names under which a test gives them. */
async function tablesToGive(jobs: readonly Job[], given: ReadonlyMap<string, Row[]>): Promise<string[]> {
  const read = [...new Set((await Promise.all(jobs.map(tablesOfJob))).flat())];
  const unread = [...given.keys()].find((table) => !read.includes(table));
  if (unread)
    throw new UsageError(`The job does not read ${written(unread)}.${didYouMean(written(unread), read.map(written))}`);
  const standIns = [...given.keys()].filter(jobOfTable).map(standIn);
  return read.filter((table) => (jobOfTable(table) ? given.has(table) : !standIns.includes(table)));
}

/** Given rows are the table's own, so of its table file only the types apply. */
function declarationFor(table: string, rows: readonly Row[], declared?: TableDeclaration): TableDeclaration {
  if (rows.length === 0 && !declared?.columns)
    throw new UsageError(`Give ${written(table)} at least one row, since nothing else says what its columns are.`);
  const columns = Object.entries(declared?.columns ?? {}).map(([name, { type }]) => [name, { type, optional: true }]);
  return {
    optional: true,
    format: 'jsonl',
    other_columns: true,
    columns: columns.length > 0 ? Object.fromEntries(columns) : undefined,
  };
}

function standIn(table: string): string {
  return jobOfTable(table) ? `given ${written(table)}` : table;
}

function written(table: string): string {
  const job = jobOfTable(table);
  return job ? `jobs.${job.replaceAll('-', '_')}` : table;
}

function contextIn(folder: string): RunContext {
  const [input, work] = [new DirectoryStore(join(folder, 'input')), new DirectoryStore(join(folder, 'work'))];
  const stores = { input, work, results: work };
  const machine = { stores, resources: { memoryBytes: GB }, scratchRoot: folder };
  const tasks = new DirectRunner((task) => attempt(task, performTask, machine), { store: work, freshSince: 0 }, 1);
  return { stores, tasks, settings: DEFAULT_SETTINGS };
}
