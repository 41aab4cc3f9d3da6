import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PintailError, UsageError } from '../../shared/base/errors.ts';

export interface ProgramOptions {
  /** The start of the error message, as in "Deploying" failed. */
  readonly doing: string;
  /** The program's whole environment. Default: this process's. */
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  readonly signal?: AbortSignal;
  /** The exit status with which the program reports, in words for the user, a mistake of theirs. */
  readonly usageStatus?: number;
}

const TIME_LIMIT_MINUTES = 10;
const LINES_SHOWN = 25;

/** Runs a program quietly and returns what it printed. When it fails, the error holds the end of that. */
export async function runProgram(command: string, args: readonly string[], options: ProgramOptions): Promise<string> {
  const { doing, env, cwd, signal, usageStatus } = options;
  const child = spawn(command, args, { env, cwd, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  // Not spawn's own timeout, which keeps this process alive when the program does not exist.
  setTimeout(() => child.kill(), TIME_LIMIT_MINUTES * 60_000).unref();
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));

  const [status] = await once(child, 'close');
  if (status === 0) return output;
  if (status === usageStatus) throw new UsageError(output.trim());
  const outcome = child.killed ? `took more than ${TIME_LIMIT_MINUTES} minutes` : 'failed';
  throw new PintailError(`${doing} ${outcome}:\n${output.trim().split('\n').slice(-LINES_SHOWN).join('\n')}`);
}
