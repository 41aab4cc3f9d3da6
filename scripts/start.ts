// `npm start`: a tour of the public commands, on a sample. Its arguments go to `pintail local up`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename, join, relative } from 'node:path';
import { whileInterruptible } from '../cli/local/interruptible.ts';
import { localFolder } from '../cli/local/paths.ts';
import { runningServer, stopServer } from '../cli/local/server.ts';
import { PintailError } from '../shared/base/errors.ts';
import { PACKAGE_ROOT } from '../shared/base/own-files.ts';
import { whileHolding } from '../shared/coordinator/hold.ts';
import { together } from '../shared/tasks/together.ts';
import { prepareSample } from './sample.ts';

const HOW_TO_STOP = 'To stop the emulator: npx pintail local down';
const ABOUT_THE_SAMPLE = `
The sample is the 336,776 flights that left New York in 2013, and a page of the manual for word-count.
The files named made-up-* are made up: movies, ratings, staff, and 80 connecting flights of a carrier XX.`;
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
  const [, { tables, lateFlight }] = await together([
    pintail('local', 'up', ...process.argv.slice(2)),
    prepareSample(signal),
  ]);
  const stack = await (await import('../cli/stack.ts')).connect({ local: true, stack: 'Pintail' });
  const upload = (table: string, paths: readonly string[], ...flags: string[]): Promise<void> =>
    pintail('upload', table, ...paths.map((path) => relative('.', path)), ...flags, '--local');
  const showCarriers = (): Promise<void> => pintail('query', 'origin-carriers', 'JFK', '--limit', '4', '--local');

  console.error(ABOUT_THE_SAMPLE);
  // Held back until all are there, so that one run does all the work.
  await whileHolding(stack.control, () =>
    together([...tables].map(([table, paths]) => upload(table, paths, '--quiet'))),
  );
  await pintail('wait', '--local');
  await pintail('query', 'top-airports', '--local');
  await showCarriers();
  await pintail('report', '--local');

  console.error('\nNow a file arrives, with one made-up flight of HA that left JFK ten hours late.');
  await upload('flights', [lateFlight], '--wait');
  await showCarriers();

  const key = `${stack.inputPrefix}flights/${basename(lateFlight)}`;
  console.error(`\nNow ${key} is deleted from the bucket, as any S3 client could do.`);
  await (await stack.stores()).input.remove([key]);
  await pintail('wait', '--local');
  await showCarriers();
  console.error(WHAT_NEXT);
}

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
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
