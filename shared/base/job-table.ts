/** No folder has a slash in its name, so no table of files can be mistaken for a job's answer. */
const PREFIX = 'jobs/';

/** The table that `jobs.NAME` stands for. An underscore there is a dash in the job's name. */
export function jobTable(job: string): string {
  return PREFIX + job.toLowerCase().replaceAll('_', '-');
}

/** The job whose answer a table is, if it is one. */
export function jobOfTable(table: string): string | undefined {
  return table.startsWith(PREFIX) ? table.slice(PREFIX.length) : undefined;
}

/** For a name as a TypeScript job or a test writes it. */
export function tableNamed(written: string): string {
  const job = /^jobs\."?([\w-]+)"?$/i.exec(written)?.[1];
  return job ? jobTable(job) : written.toLowerCase();
}
