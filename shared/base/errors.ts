/** An error whose message is written for the user, and is shown without a stack trace. */
export class PintailError extends Error {
  override name = 'PintailError';
}

/** A wrong command, option or job file. Exit status 2. */
export class UsageError extends PintailError {
  override name = 'UsageError';
}

/** Bad input, or a query that fails on its data. Trying again cannot help, so nothing retries it. */
export class JobFailure extends PintailError {
  override name = 'JobFailure';
}

/** Work that did not finish for a reason outside the job and its data. The next run tries again. */
export class Interrupted extends PintailError {
  override name = 'Interrupted';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Thrown in a run, or in a function that outlived it, once another run has taken over. */
export class Superseded extends Interrupted {
  override name = 'Superseded';
  constructor() {
    super('The run has ended or been replaced.');
  }
}
