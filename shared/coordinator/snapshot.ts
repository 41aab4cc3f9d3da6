import { digest } from '../base/digest.ts';
import type { Settings } from '../base/settings.ts';
import { ENGINE_VERSION } from '../base/version.ts';
import type { Catalog, Job } from '../catalog/job.ts';
import { programOf } from '../engine/programs/program-of.ts';
import { Tables } from '../engine/tables/tables.ts';
import type { StaleJob } from '../publish/publisher.ts';
import { listHeads, newHead } from '../results/head.ts';
import type { StoredObject } from '../store/object-store.ts';
import type { Request } from './record.ts';
import type { SplitServices } from './services.ts';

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
    /** The last trigger that came before the listing. */
    readonly acknowledged: number;
    readonly stale: readonly (StaleJob & { readonly isWaiting?: boolean })[];
  };
}

/** A run that publishes has only the stale jobs to do. */
export function jobsToRun({ catalog, publishing }: Snapshot): readonly Job[] {
  const stale = publishing && new Set(publishing.stale.map(({ head }) => head.name));
  return catalog.jobs.filter(({ name }) => stale?.has(name) ?? true);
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
export async function snapshotChanges(
  execution: string,
  acknowledged: number,
  services: SplitServices,
): Promise<Snapshot> {
  const { catalog, deployment, machine, control, clock } = services;
  const startedAt = clock.now();
  const [listing, stored] = await Promise.all([machine.stores.input.list(), listHeads(control)]);
  const heads = new Map(stored.map((head) => [head.name, head]));
  const tables = new Tables(listing, catalog.tables);
  // A job that failed on a limit must be tried again when the limit changes.
  const engine = [ENGINE_VERSION, deployment.settings, deployment.maxItems];

  const current = await Promise.all(
    catalog.jobs.map(async (job) => {
      const read = (await programOf(job)).tables;
      const missing = read.filter((table) => !tables.exists(table));
      const isWaiting = missing.length > 0;
      const fingerprint = digest(isWaiting ? missing : [engine, job, read.map((table) => tables.fingerprint(table))]);
      return { head: heads.get(job.name) ?? newHead(job.name), fingerprint, isWaiting };
    }),
  );
  const removed = stored.filter((head) => !catalog.jobs.some(({ name }) => name === head.name));
  const stale = [
    ...current.filter(({ head, fingerprint }) => head.fingerprint !== fingerprint || head.pending.length > 0),
    ...removed.map((head) => ({ head })),
  ];
  return {
    execution,
    startedAt,
    catalog,
    listing,
    settings: deployment.settings,
    cache: true,
    publishing: { acknowledged, stale },
  };
}
