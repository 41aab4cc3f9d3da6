import { Interrupted, JobFailure, messageOf, PintailError } from '../base/errors.ts';

const OUT_OF_ROOM = /^Out of Memory Error|No space left on device|ENOSPC/;
const NOT_THE_QUERYS_FAULT = /^(IO|INTERNAL|FATAL|INTERRUPT) Error/;
const FROM_DUCKDB = /^[A-Z][A-Za-z ]* Error: /;

/** Sorts what a task threw into the job's own failures, which are final, and faults worth another try. */
export function explainTaskError(error: unknown): unknown {
  if (error instanceof PintailError) return error;
  const message = messageOf(error);
  if (OUT_OF_ROOM.test(message)) {
    return new Interrupted(
      `A task ran out of memory or disk. Lower the split size, set more reducers, or give the functions more memory and disk. (${message.split('\n')[0]})`,
    );
  }
  if (!FROM_DUCKDB.test(message) || NOT_THE_QUERYS_FAULT.test(message)) return error;
  // The quoted line is the planner's SQL, which the user never wrote.
  return new JobFailure(message.replace(/\s+LINE \d+:[\s\S]*$/, ''), { cause: error });
}
