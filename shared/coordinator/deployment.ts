import type { Settings } from '../base/settings.ts';

/** The one environment variable through which the stack configures its functions, as JSON. */
export const DEPLOYMENT_VARIABLE = 'PINTAIL_DEPLOYMENT';

/** The jobs and tables, as JSON beside the split function's bundle. */
export const CATALOG_FILE = 'catalog.json';

export interface Deployment {
  /** The stack's name, for events. */
  readonly stack: string;
  readonly inputBucket: string;
  /** Ends in `/`. Nothing outside it may be listed or read. */
  readonly inputPrefix?: string;
  readonly workBucket: string;
  readonly resultsBucket: string;
  readonly resultsTable: string;
  readonly controlTable: string;
  readonly settings: Settings;
  /** How long the bucket must be quiet before a run starts. */
  readonly quietSeconds: number;
  /** After how many days the work bucket expires an object. At least 3. */
  readonly retentionDays: number;
  /** For how long each turn of the split function may do small tasks itself. With 0, only probes are. */
  readonly smallRunSeconds: number;
  /** A wave of more invocations than this goes to Distributed Maps. */
  readonly maxInlineMap: number;
  /** The most invocations at once: in all, and of the sink. */
  readonly concurrency: number;
  readonly sinkConcurrency: number;
  /** More tasks than this wait for the next wave. */
  readonly maxWaveTasks: number;
  /** A result with more rows than this is refused before the first write. */
  readonly maxItems: number;
  /** A run that is estimated to cost more is refused, and one that does is stopped. */
  readonly maxDollars?: number;
  readonly diskMb: number;
  readonly architecture: 'arm64' | 'x86_64';
}

/** The same for the trigger function, which needs far less. */
export const TRIGGER_VARIABLE = 'PINTAIL_TRIGGER';

export interface TriggerSetup extends Pick<Deployment, 'controlTable' | 'quietSeconds'> {
  readonly stateMachine: string;
}
