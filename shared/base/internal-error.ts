import { Interrupted, PintailError } from './errors.ts';

/** A bug in Pintail. It counts as an interruption, so that a release which mends it takes the job up again. */
export class InternalError extends Interrupted {
  override name = 'InternalError';
}

const BUILT_IN_ERROR = /^(Type|Range|Reference|Syntax)?Error$/;
/** DuckDB's errors are all of one class. This leaves out those that it blames on itself. */
const DUCKDB_ERROR = /^(?!INTERNAL|FATAL)[A-Z][A-Za-z ]* Error: /;
const SYSTEM_CODE = /^E(?!RR_)|^ERR_STREAM_PREMATURE_CLOSE$/;
const FRAMES_SHOWN = 4;

/** Says of an error that nothing explains that it is a bug, and what was being done. Any other is given back. */
export function asInternalError(error: unknown, doing: string): unknown {
  if (!(error instanceof Error) || error instanceof PintailError || '$metadata' in error) return error;
  const { name, message, stack = '', code = '' } = error as NodeJS.ErrnoException;
  if (!BUILT_IN_ERROR.test(name) || SYSTEM_CODE.test(code) || DUCKDB_ERROR.test(message)) return error;
  const frames = stack.split('\n').filter((line) => line.startsWith('    at '));
  const heading = `Pintail failed while ${doing}. This is a bug in Pintail; please report it.`;
  return new InternalError([heading, `${name}: ${message}`, ...frames.slice(0, FRAMES_SHOWN)].join('\n'), {
    cause: error,
  });
}
