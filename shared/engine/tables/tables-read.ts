import { jobOfTable } from '../../base/job-table.ts';
import type { Job } from '../../catalog/job.ts';
import { tablesOfJob } from '../../catalog/job-graph.ts';

/** The names of the tables of the input that these jobs read. */
export async function tablesReadBy(jobs: readonly Job[]): Promise<string[]> {
  const tables = (await Promise.all(jobs.map(tablesOfJob))).flat();
  return [...new Set(tables)].filter((table) => !jobOfTable(table)).sort();
}
