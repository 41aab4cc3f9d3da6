import { Interrupted } from '../../base/errors.ts';
import type { Task } from '../task.ts';
import { formatDollars } from './format-dollars.ts';

const REMEDY = 'Raise --max-dollars, or maxDollars of the stack.';

/** Its errors are interruptions, so the next run takes the same jobs up again, under whatever limit it has. */
export class SpendingLimit {
  constructor(
    readonly dollars: number,
    /** The run's bill so far. */
    readonly spent: () => number,
  ) {}

  /** Why work that is expected to cost so much more must not begin, if it must not. */
  refusal(expected: number, what: string): Interrupted | undefined {
    const total = this.spent() + expected;
    if (total <= this.dollars) return undefined;
    return new Interrupted(
      `${what} would bring the run to about ${formatDollars(total)}, over its spending limit of ${formatDollars(this.dollars)}. ${REMEDY}`,
    );
  }

  /** Why a task must not start, if it must not. */
  stoppage(task: Task): Interrupted | undefined {
    if (isExempt(task) || this.spent() <= this.dollars) return undefined;
    return new Interrupted(
      `The run was stopped at ${formatDollars(this.spent())}, over its spending limit of ${formatDollars(this.dollars)}. ${REMEDY}`,
    );
  }
}

/** No estimate can be made without the probes, and a publication that has begun must end. */
export function isExempt({ role }: Task): boolean {
  return role === 'probe' || role === 'sink';
}
