import type { Job } from '../../catalog/job.ts';
import { toFailure } from '../outcome.ts';
import { programOf } from '../programs/program-of.ts';

/** The names of the tables that these jobs read. A job that cannot say fails when its own turn comes. */
export async function tablesReadBy(jobs: readonly Job[]): Promise<string[]> {
  const programs = await Promise.all(jobs.map((job) => programOf(job).catch(toFailure)));
  return [...new Set(programs.flatMap((program) => ('reads' in program ? program.tables : [])))].sort();
}
