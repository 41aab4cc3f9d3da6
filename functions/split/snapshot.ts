import type { Catalog, Job } from '../../shared/catalog/job.ts';
import { type Head, listHeads, newHead } from '../../shared/control/head.ts';
import { digest } from '../../shared/digest.ts';
import type { Request } from '../../shared/run/record.ts';
import type { Settings } from '../../shared/settings.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import type { StoredObject } from '../../shared/store/object-store.ts';
import { ENGINE_VERSION } from '../../shared/version.ts';
import { programOf } from './program-of.ts';
import type { SplitServices } from './services.ts';
import { Tables } from './tables.ts';

/** All that a run depends on, fixed at its start, so that every wave plans the same run. */
export interface Snapshot {
  readonly execution: string;
  readonly startedAt: number;
  readonly catalog: Catalog;
  readonly listing: readonly StoredObject[];
  readonly settings: Settings;
  readonly cache: boolean;
  /** A one-off run's own spending limit. */
  readonly maxDollars?: number;
  /** Absent in a one-off run. */
  readonly publishing?: {
    /** The rings that came before the listing. */
    readonly heard: number;
    readonly duties: readonly Duty[];
  };
}

/** A job whose published state is out of date. */
export interface Duty {
  readonly head: Head;
  /** Absent when the job was removed. */
  readonly fingerprint?: string;
  /** Tables that it must wait for. */
  readonly missing: readonly string[];
}

export async function snapshotRequest(execution: string, request: Request, services: SplitServices): Promise<Snapshot> {
  const settings = { ...services.deployment.settings, ...request.settings };
  const listing = await services.machine.stores.input.list();
  return {
    execution,
    startedAt: services.clock.now(),
    catalog: request.catalog,
    listing,
    settings,
    cache: request.cache,
    maxDollars: request.maxDollars,
  };
}

/** Lists the bucket and finds the jobs that differ from what was last published. Events play no part. */
export async function snapshotChanges(execution: string, heard: number, services: SplitServices): Promise<Snapshot> {
  const { catalog, deployment, machine, control, clock } = services;
  const startedAt = clock.now();
  const [listing, stored] = await Promise.all([machine.stores.input.list(), listHeads(control)]);
  const heads = new Map(stored.map((head) => [head.name, head]));
  const tables = new Tables(listing, catalog.tables);
  const fingerprints = new Map(tables.names.map((table) => [table, tables.fingerprint(table)]));
  // A job that failed on a limit must be tried again when the limit changes.
  const engine = [ENGINE_VERSION, deployment.settings, deployment.maxItems];

  const current = await withDatabase({}, async (database) => {
    const dutyOf = async (job: Job): Promise<Duty> => {
      const read = (await programOf(job, database)).tables;
      const missing = read.filter((table) => !tables.exists(table));
      const fingerprint = digest(
        missing.length > 0 ? missing : [engine, job, read.map((table) => fingerprints.get(table))],
      );
      return { head: heads.get(job.name) ?? newHead(job.name), fingerprint, missing };
    };
    const duties: Duty[] = [];
    for (const job of catalog.jobs) duties.push(await dutyOf(job));
    return duties;
  });
  const removed = stored.filter((head) => !catalog.jobs.some(({ name }) => name === head.name));
  const duties = [
    ...current.filter(({ head, fingerprint }) => head.fingerprint !== fingerprint || head.pending.length > 0),
    ...removed.map((head) => ({ head, missing: [] })),
  ];
  return {
    execution,
    startedAt,
    catalog,
    listing,
    settings: deployment.settings,
    cache: true,
    publishing: { heard, duties },
  };
}
