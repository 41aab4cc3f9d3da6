// `npm start`: a tour of the public commands, on a real sample. Its arguments go to `pintail local up`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, relative } from 'node:path';
import { whileInterruptible } from '../cli/local/interruptible.ts';
import { localFolder } from '../cli/local/paths.ts';
import { runningServer, stopServer } from '../cli/local/server.ts';
import { PintailError } from '../shared/base/errors.ts';
import { PACKAGE_ROOT } from '../shared/base/own-files.ts';
import { fetchSample } from './sample.ts';

const HOW_TO_STOP = 'To stop the emulator: npx pintail local down';
const WHAT_NEXT = `
Those answers came from DynamoDB, and follow the files in the bucket. Open pintail-report.html, then try:

  npx pintail status --local
  npx pintail query route-carriers JFK LAX --local
  npx pintail sql --local "SELECT dest, count(*) AS flights FROM flights GROUP BY dest ORDER BY 2 DESC LIMIT 5"
  npx pintail local up     (after adding or editing a file in jobs/)

${HOW_TO_STOP}`;

/** A command has failed, and has said why. */
class CommandFailed extends Error {
  constructor(readonly status: number) {
    super();
  }
}

async function tour(signal: AbortSignal): Promise<void> {
  async function pintail(...args: string[]): Promise<void> {
    signal.throwIfAborted();
    console.error(`\n$ npx pintail ${args.join(' ')}`);
    const child = spawn(process.execPath, [join(PACKAGE_ROOT, 'bin/pintail.js'), ...args], { stdio: 'inherit' });
    const interrupt = () => child.kill('SIGINT');
    signal.addEventListener('abort', interrupt);
    const [status] = await once(child, 'close');
    signal.removeEventListener('abort', interrupt);
    if (status !== 0) throw new CommandFailed(status ?? 1);
  }

  // The sample downloads while the stack deploys.
  const steps = [pintail('local', 'up', ...process.argv.slice(2)), fetchSample(signal)] as const;
  await Promise.allSettled(steps);
  await steps[0];
  for (const [table, path] of await steps[1]) await pintail('upload', table, relative('.', path), '--local');
  await pintail('wait', '--local');
  await pintail('query', 'top-airports', '--local');
  await pintail('query', 'origin-carriers', 'JFK', '--local');
  await pintail('report', '--local');
  console.error(WHAT_NEXT);
}

const wasRunning = runningServer(localFolder()) !== undefined;
try {
  await whileInterruptible(async (signal) => {
    try {
      await tour(signal);
    } finally {
      if (signal.aborted && !wasRunning) await stopServer(localFolder());
    }
  });
} catch (error) {
  if (error instanceof PintailError) console.error(error.message);
  else if (!(error instanceof CommandFailed)) throw error;
  if (runningServer(localFolder())) console.error(HOW_TO_STOP);
  process.exitCode = error instanceof CommandFailed ? error.status : 1;
}
