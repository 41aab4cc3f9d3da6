import type { Job } from '../../shared/catalog/job.ts';
import { resultShape } from '../../shared/catalog/result-shape.ts';
import { sum } from '../../shared/collections.ts';
import { Superseded } from '../../shared/control/superseded.ts';
import { JobFailure, messageOf, UsageError } from '../../shared/errors.ts';
import type { LoadedTable } from '../../shared/input/load-table.ts';
import type { Answer, Failure, Outcome } from '../../shared/run/record.ts';
import { Database } from '../../shared/sql/database.ts';
import { explainTaskError } from '../../shared/sql/query-error.ts';
import type { RunContext, TaskRunner } from '../../shared/tasks/task.ts';
import { Suspended, together } from '../../shared/tasks/together.ts';
import type { Program, ProgramInput, TableRead } from './program.ts';
import { programOf } from './program-of.ts';
import type { Tables } from './tables.ts';

export interface Question extends Pick<ProgramInput, 'totalOrder' | 'instant' | 'salt'> {
  readonly jobs: readonly Job[];
  readonly tables: Tables;
  /** By table, columns to load besides those that these jobs read, so that loads are shared with other runs. */
  readonly alsoLoad?: Readonly<Record<string, readonly string[]>>;
  /** Is asked, before anything is loaded, which jobs must not run. */
  readonly admit?: (jobs: ReadonlyMap<Job, Prepared>, question: Question) => Promise<ReadonlyMap<Job, Failure>>;
}

/** A job whose tables exist and have been surveyed. */
export interface Prepared {
  readonly program: Program;
  readonly reads: readonly TableRead[];
}

type Waiting = Extract<Outcome, { state: 'waiting' }>;

/** Computes jobs side by side over shared loads. Each one's outcome is passed on as soon as it is known. */
export async function answerJobs(
  question: Question,
  context: RunContext,
  conclude: (job: Job, outcome: Outcome) => Promise<void>,
): Promise<void> {
  const databases = await Promise.all(question.jobs.map(() => Database.open()));
  try {
    const prepared = await together(
      question.jobs.map((job, index) =>
        prepare(job, databases[index] as Database, question.tables, context).catch(toFailure),
      ),
    );
    const loads = columnsToLoad(
      prepared.flatMap((job) => ('reads' in job ? job.reads : [])),
      question.alsoLoad,
    );
    const loading = { ...question, alsoLoad: loads };
    const runnable = prepared.flatMap((ready, index) =>
      'reads' in ready ? [[question.jobs[index] as Job, ready] as const] : [],
    );
    const refused = await question.admit?.(new Map(runnable), loading);
    await together(
      question.jobs.map(async (job, index) => {
        const ready = refused?.get(job) ?? (prepared[index] as Prepared | Outcome);
        if ('state' in ready) return conclude(job, ready);
        const outcome = await answer(job, ready, loading, context).then(
          (answer): Outcome => ({ state: 'ready', answer }),
          toFailure,
        );
        return conclude(job, outcome);
      }),
    );
  } finally {
    await Promise.all(databases.map((database) => database.close()));
  }
}

export async function prepare(
  job: Job,
  database: Database,
  tables: Tables,
  context: RunContext,
): Promise<Prepared | Waiting> {
  const program = await programOf(job, database);
  const missing = program.tables.filter((table) => !tables.exists(table));
  if (missing.length > 0) return waitingFor(missing);
  const surveys = await together(program.tables.map((table) => tables.survey(table, context)));
  return { program, reads: await program.reads(surveys) };
}

export function waitingFor(tables: readonly string[]): Waiting {
  const reason =
    tables.length > 1 ? `The tables ${tables.join(', ')} have no files.` : `The table ${tables[0]} has no files.`;
  return { state: 'waiting', reason, tables };
}

/** By table, every column that is read, in the table's order. */
export function columnsToLoad(reads: readonly TableRead[], also: Question['alsoLoad'] = {}): Record<string, string[]> {
  const wanted = ({ name }: TableRead['survey']): Set<string> =>
    new Set([
      ...(Object.hasOwn(also, name) ? (also[name] ?? []) : []),
      ...reads.flatMap((read) => (read.survey.name === name ? read.columns : [])),
    ]);
  return Object.fromEntries(
    reads.map(({ survey }) => {
      const names = wanted(survey);
      return [survey.name, survey.columns.map(({ name }) => name).filter((name) => names.has(name))];
    }),
  );
}

export async function answer(
  job: Job,
  { program, reads }: Prepared,
  question: Question,
  context: RunContext,
): Promise<Answer> {
  const loaded = await together(
    reads.map(async (read) => {
      const columns = [...(question.alsoLoad?.[read.survey.name] ?? [])];
      return { ...read, table: usable(await question.tables.load(read.survey, columns, read.keys, context), read) };
    }),
  );
  const schemas = new Map(
    loaded.map(({ survey, table }) => {
      const final = new Map(table.dataset.columns.map((column) => [column.name, column]));
      return [survey.name, survey.columns.map((column) => final.get(column.name) ?? column)];
    }),
  );
  const tables = new Map(loaded.map(({ survey, table }) => [survey.name, table.dataset]));
  const { totalOrder, instant, salt } = question;
  const { result, order, plan } = await program.execute(
    { schemas, tables, totalOrder, instant, salt },
    labelled(job, context),
  );
  return {
    result,
    ...resultShape(job, result.columns, order, { published: totalOrder }),
    ordered: order.length > 0,
    plan,
    warnings: loaded.flatMap(({ table }) => table.warnings),
    skipped: {
      rows: sum(loaded, ({ table }) => table.skipped.rows),
      keys: loaded.flatMap(({ table }) => table.skipped.keys),
    },
  };
}

/** The columns that one job reads. Trouble in the others is not that job's. */
function usable(table: LoadedTable, { columns }: TableRead): LoadedTable {
  const problem = table.problems.find(({ column }) => column === undefined || columns.includes(column));
  if (problem) throw new JobFailure(problem.message);
  return {
    ...table,
    dataset: { ...table.dataset, columns: table.dataset.columns.filter(({ name }) => columns.includes(name)) },
  };
}

/** Puts the job's name before its stages' labels. */
export function labelled({ name }: Pick<Job, 'name'>, context: RunContext): RunContext {
  const tasks: TaskRunner = { run: (label, list) => context.tasks.run(`${name}: ${label}`, list) };
  return { ...context, tasks };
}

/** Whatever goes wrong in one job is that job's alone. */
export function toFailure(thrown: unknown): Failure {
  if (thrown instanceof Suspended || thrown instanceof Superseded) throw thrown;
  const error = explainTaskError(thrown);
  const cause = error instanceof UsageError ? 'invalid' : error instanceof JobFailure ? 'input' : 'interrupted';
  return { state: 'failed', reason: messageOf(error), cause };
}
