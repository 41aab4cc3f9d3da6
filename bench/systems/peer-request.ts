import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseJobHeader } from '../../shared/catalog/job-header.ts';
import type { PeerTable, Workload } from '../workload.ts';

/** All that a peer's process is told. */
export interface PeerRequest {
  readonly tables: readonly (PeerTable & { readonly folder: string })[];
  readonly queries: readonly { readonly sql: string; readonly out: string }[];
  /** Whether to read each table into memory once, before the queries. */
  readonly preload: boolean;
}

/** A peer gets each job's own SQL, unless its `dialect` folder has a file of that name. */
export async function peerRequest(
  workload: Workload,
  jobs: readonly string[],
  { out, preload, dialect }: { out: string; preload: boolean; dialect?: string },
): Promise<PeerRequest> {
  const sqlOf = async (job: string): Promise<string> => {
    const path = join(workload.jobs, `${job}.sql`);
    const own = await readFile(path, 'utf8');
    const { params } = parseJobHeader(own, job, path);
    const translation = dialect && join(dialect, `${job}.sql`);
    const text = translation && existsSync(translation) ? await readFile(translation, 'utf8') : own;
    let sql = text.replace(/\$(\w+)/g, (mention, name) => params[name]?.default ?? mention).replace(/;\s*$/, '');
    // A job that another reads becomes a subquery.
    for (const [mention, name = ''] of sql.matchAll(/(?<=FROM )jobs\.(\w+)/g))
      sql = sql.replace(`FROM ${mention}`, `FROM (\n${await sqlOf(name.replaceAll('_', '-'))}\n) AS ${name}`);
    return sql;
  };
  const queries = await Promise.all(
    jobs.map(async (job) => ({ sql: await sqlOf(job), out: join(out, `${job}.parquet`) })),
  );
  const tables = workload.tables
    .filter(({ name }) => queries.some(({ sql }) => new RegExp(`\\b${name}\\b`).test(sql)))
    .map((table) => ({ ...table, folder: join(workload.data, table.name) }));
  return { tables, queries, preload };
}
