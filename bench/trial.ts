import { join } from 'node:path';
import { checkAnswer } from './check-answer.ts';
import { emptyFolder, generated } from './folders.ts';
import { duckdb } from './systems/duckdb.ts';
import type { Sample, System, Workload } from './workload.ts';

/** One cell of a table of results. */
export interface Trial {
  /** The row: a job, a size or a question. */
  readonly subject: string;
  /** The column: a system, or a way of running Pintail. */
  readonly system: string;
  run(): Promise<Sample>;
  /** The stages that it runs, a line for each. */
  plan?(): Promise<string[]>;
}

export interface Sizes {
  /** Files of flights: the main size, and the series. */
  readonly flights: number;
  readonly series: readonly number[];
  /** Days of events, a file each, and how many small files of them. */
  readonly eventDays: number;
  readonly smallFiles: number;
  readonly tpch: number;
  readonly orders: number;
  readonly employees: number;
  readonly ratingCopies: number;
  readonly listedFiles: number;
}

/** Generates its input, and says what to time. */
export type Measure = (sizes: Sizes) => Promise<Trial[]>;

/** Runs jobs, then checks their answers against DuckDB's to the jobs named in `like`. */
export async function runChecked(
  system: System,
  workload: Workload,
  jobs: readonly string[],
  like = jobs,
): Promise<Sample> {
  const out = await emptyFolder('out');
  const sample = await system(workload, jobs, out);
  for (const [at, job] of jobs.entries()) {
    await checkAnswer(join(out, `${job}.parquet`), await expectedAnswer(workload, like[at] as string));
  }
  return sample;
}

export async function expectedAnswer(workload: Workload, job: string): Promise<string> {
  const name = `answers/${workload.name}/${job}`;
  return join(await generated(name, async (out) => void (await duckdb()(workload, [job], out))), `${job}.parquet`);
}

export function trials(
  subject: string,
  systems: Record<string, System>,
  workload: Workload,
  jobs: readonly string[],
): Trial[] {
  return Object.entries(systems).map(([system, run]) => ({
    subject,
    system,
    run: () => runChecked(run, workload, jobs),
  }));
}
