import type { Pointer } from '../store/pointer.ts';

/** The functions that the state machine fans tasks out to, in the order it visits them in a wave. */
export const WORKERS = ['map', 'shuffle', 'reduce', 'sink'] as const;
export type Worker = (typeof WORKERS)[number];

/** What the state machine sends the split function. */
export interface SplitRequest {
  /** The execution's ARN. */
  readonly execution: string;
  /** The execution's input at first, and after that the last step. */
  readonly state: Start | Step;
}

/** An execution's input. An empty object is a trigger: it asks for a run. */
export interface Start {
  readonly next?: undefined;
  /** Its trigger's number, if its starter has counted that already. Released commands send this name. */
  readonly rung?: number;
  /** The execution whose lease this one takes over. */
  readonly successorOf?: string;
  /** The key, in the work bucket, of a one-off request. Such a run takes no lease and publishes nothing. */
  readonly request?: string;
}

/** What the split function tells the state machine to do. Its size does not depend on the number of tasks. */
export type Step =
  | { readonly next: 'stop' }
  | { readonly next: 'wait'; readonly seconds: number; readonly triggers: number; readonly waits: number }
  | { readonly next: 'work'; readonly checkpoint: string; readonly tasks: Readonly<Record<Worker, Manifest>> };

/** A JSON array of `TaskRef`s in the work bucket. It is not written when the count is 0. */
export interface Manifest {
  readonly count: number;
  readonly key: string;
}

/** A manifest's item, and the whole payload of a worker: where to find one task. */
export interface TaskRef extends Pointer {
  readonly run: string;
  readonly label: string;
}
