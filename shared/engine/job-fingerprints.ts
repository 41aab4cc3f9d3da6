import { memoized } from '../base/collections.ts';
import { digest } from '../base/digest.ts';
import { jobOfTable } from '../base/job-table.ts';
import type { Job } from '../catalog/job.ts';
import { tablesOfJob } from '../catalog/job-graph.ts';
import type { Tables } from './tables/tables.ts';

export interface JobFingerprint {
  /** Changes whenever the job's outcome may have. */
  readonly fingerprint: string;
  /** The tables with no files that it needs, itself or through other jobs. */
  readonly missing: readonly string[];
}

/** For each job of a valid catalog, in order. `engine` is whatever else decides outcomes. */
export function jobFingerprints(jobs: readonly Job[], tables: Tables, engine: unknown): Promise<JobFingerprint[]> {
  const known = new Map<Job, Promise<JobFingerprint>>();
  const ofTable = async (table: string): Promise<JobFingerprint> => {
    const job = jobs.find(({ name }) => name === jobOfTable(table));
    if (job) return ofJob(job);
    return tables.exists(table)
      ? { fingerprint: tables.fingerprint(table), missing: [] }
      : { fingerprint: '', missing: [table] };
  };
  const ofJob = (job: Job): Promise<JobFingerprint> =>
    memoized(known, job, async () => {
      const inputs = await Promise.all((await tablesOfJob(job)).map(ofTable));
      const missing = [...new Set(inputs.flatMap((input) => input.missing))];
      const parts = missing.length > 0 ? missing : [engine, job, inputs.map((input) => input.fingerprint)];
      return { fingerprint: digest(parts), missing };
    });
  return Promise.all(jobs.map(ofJob));
}
