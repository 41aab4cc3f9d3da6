import type { Pointer } from '../store/pointer.ts';
import type { Task } from '../tasks/task.ts';

/** Decides which reducer reads what. Its result lists, for each reducer, its `Share` of each input. */
export interface RegroupTask extends Task<Pointer[][]> {
  readonly kind: 'regroup';
  readonly role: 'shuffle';
  readonly buckets: number;
  readonly reducers: number;
  readonly inputs: readonly {
    /** The segment index of each producer. */
    readonly indexes: readonly Pointer[];
    readonly divisible: boolean;
  }[];
}
