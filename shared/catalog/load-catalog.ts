import { relative, sep } from 'node:path';
import { messageOf, UsageError } from '../base/errors.ts';
import { jobTable } from '../base/job-table.ts';
import { sqlColumns } from '../mapreduce/column-types.ts';
import { bindQuery } from '../planner/bind-query.ts';
import { firstOpenPivot } from '../planner/close-pivots.ts';
import { orderOf, outputNames } from '../planner/order-of.ts';
import { parseQuery } from '../planner/parse-query.ts';
import { isClock } from '../planner/syntax/clock.ts';
import { literalOf } from '../planner/syntax/parameters.ts';
import type { Column } from '../sql/column.ts';
import { withDatabase } from '../sql/database.ts';
import { checkQueryOf, parseCheck } from './check-query.ts';
import { atTick } from './clock.ts';
import type { Catalog, CodeJob, Job, SqlJob } from './job.ts';
import { finderOf, upstreamOf } from './job-graph.ts';
import { listJobsFolder, readJob, readTables } from './jobs-folder.ts';
import { columnNamed, resultShape } from './result-shape.ts';
import { checkTableDeclaration, declaredColumns } from './table-declaration.ts';

/** Reads a jobs folder for deployment, and refuses all that can be known to be wrong without seeing data. */
export async function loadCatalog(jobsFolder: string): Promise<Catalog> {
  const folder = await listJobsFolder(jobsFolder);
  const tables = await readTables(folder);
  const schemas = new Map<string, Column[]>();
  for (const [name, declaration] of Object.entries(tables)) {
    await checkTableDeclaration(declaration, folder.tables.get(name) ?? name);
    const columns = declaredColumns(declaration);
    if (columns) schemas.set(name, columns);
  }
  const jobs: Job[] = [];
  for (const path of folder.jobs.values()) jobs.push(await readJob(path));
  // A job is checked after those that it reads, whose columns may then be known.
  const ordered = new Set<Job>();
  for (const job of jobs) for (const next of [...(await upstreamOf(job, finderOf(jobs))), job]) ordered.add(next);
  for (const job of ordered) {
    const timed = atTick(job, 0);
    const columns = timed.kind === 'sql' ? await checkSql(timed, schemas) : checkCode(timed, schemas);
    if (columns) schemas.set(jobTable(job.name), columns);
    for (const check of job.checks ?? []) {
      await withDatabase<unknown>({}, (database) =>
        columns ? checkQueryOf(database, timed, check, columns) : parseCheck(database, timed, check),
      );
    }
  }
  // Where the folder lies is no part of a job, and must not change its fingerprint.
  return { jobs: jobs.map((job) => ({ ...job, file: relative(jobsFolder, job.file).replaceAll(sep, '/') })), tables };
}

function checkCode(job: CodeJob, schemas: ReadonlyMap<string, Column[]>): Column[] {
  for (const { table, columns } of [job.input, ...(job.side ? [job.side] : [])]) {
    const declared = schemas.get(table);
    if (declared) for (const name of Object.keys(columns)) columnNamed(job, { name: table, columns: declared }, name);
  }
  const columns = sqlColumns(job.output);
  for (const { name } of job.orderBy) columnNamed(job, { name: 'output', columns }, name);
  resultShape(
    job,
    columns,
    job.orderBy.map(({ name, descending }) => ({ column: name, descending, nullsFirst: false })),
  );
  return columns;
}

/** Gives the job's columns, if table files say enough to know them. */
function checkSql(job: SqlJob, schemas: ReadonlyMap<string, Column[]>): Promise<Column[] | undefined> {
  return withDatabase({}, async (database) => {
    for (const [name, parameter] of Object.entries(job.params)) {
      await literalOf(database, name, parameter).catch((error) => {
        throw new UsageError(`${job.file}:${job.lines[`param ${name}`]}: ${messageOf(error)}`);
      });
    }
    const query = await parseQuery(database, job);
    const [volatile] = query.volatile;
    if (volatile) {
      const line = job.sql
        .split('\n')
        .findIndex((text) => text.replace(/--.*/, '').toLowerCase().includes(volatile.toLowerCase()));
      throw new UsageError(
        `${job.file}:${Math.max(line, 0) + 1}: A published job must depend on its files alone, so it cannot use ${volatile}. ${isClock(volatile) ? 'Add a line such as "-- every: 1 hour", to run it again at that interval' : 'Use a parameter, or "pintail run"'}.`,
      );
    }
    const isDeclared = query.tables.every((table) => schemas.has(table));
    if (isDeclared && query.openSql)
      await bindQuery(database, await firstOpenPivot(database, query, query.openSql), schemas).catch(
        // The same mistake, found in the job's own text, comes with its line.
        (error) => bindQuery(database, query, schemas).then(() => Promise.reject(error)),
      );
    if (isDeclared && !query.openSql) {
      const columns = await bindQuery(database, query, schemas);
      resultShape(job, columns, orderOf(query, columns));
      // The data decides the columns of a PIVOT with no IN list.
      return query.openSql ? undefined : columns;
    }
    const names = outputNames(query)?.map((name) => ({ name }));
    if (names) resultShape(job, names, orderOf(query));
    return undefined;
  });
}
