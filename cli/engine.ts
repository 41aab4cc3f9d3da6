import type { Request, RunRecord } from '../shared/coordinator/record.ts';
import type { Stores } from '../shared/store/object-store.ts';
import type { RunStats } from '../shared/tasks/stats.ts';

/** Where one-off work is done: in this process on local files, or on a deployed stack. */
export interface Engine {
  readonly stores: Stores;
  /** On a stack, the part of the input that holds the tables. */
  readonly inputPrefix?: string;
  run(request: Request, onProgress: (stages: RunStats['stages']) => void): Promise<RunRecord>;
  /** Discards what was made only for this command. */
  close(): Promise<void>;
}
