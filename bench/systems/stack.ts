import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { startMiniStack } from '../../cli/local/ministack.ts';
import { toolsFolder } from '../../cli/local/paths.ts';
import { runProgram } from '../../cli/local/run-program.ts';
import { emptyFolder } from '../folders.ts';
import type { Workload } from '../workload.ts';
import { PINTAIL } from './pintail.ts';

export interface Stack {
  /** Where its commands run. */
  readonly folder: string;
  /** A `pintail` command, with `--local`. */
  command(...args: string[]): Promise<string>;
  upload(table: string): Promise<string>;
}

/** The workload's jobs on a new emulator, so that nothing is cached and every item is written. */
export async function withStack<T>(workload: Workload, use: (stack: Stack) => Promise<T>): Promise<T> {
  const folder = await realpath(await emptyFolder('emulator'));
  const env = { ...process.env, PINTAIL_TOOLS: toolsFolder() };
  const run = (...args: string[]): Promise<string> =>
    runProgram(process.execPath, [PINTAIL, ...args], { doing: `pintail ${args.join(' ')}`, cwd: folder, env });
  const command: Stack['command'] = (...args) => run(...args, '--local');
  try {
    // Started here, and not by `local up`, so that it ends with the benchmark however that is stopped.
    await startMiniStack({ folder: join(folder, '.pintail', 'local'), port: 0, endsWithCaller: true });
    await run('local', 'up', '--jobs', workload.jobs);
    return await use({ folder, command, upload: (table) => command('upload', table, join(workload.data, table)) });
  } finally {
    await run('local', 'down');
  }
}
