import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { mkdir, mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PintailError } from '../../shared/base/errors.ts';
import { CODE_ROOT } from '../../shared/base/own-files.ts';

/** A Python server in the background. It leads a process group, which also holds the functions that it runs. */
export interface Server {
  readonly pid: number;
  readonly endpoint: string;
  /** Its temporary folder. That is outside the project, so that functions cannot see the project's modules. */
  readonly scratch: string;
}

export interface ServerOptions {
  /** Where its record and log are kept. */
  readonly folder: string;
  readonly python: string;
  readonly module: string;
  readonly port: number;
  /** Its environment. It inherits only the PATH, so no credential reaches a function. */
  readonly env: (scratch: string) => Record<string, string>;
  /** What it logs once it is listening. An answer on the port could be another program's. */
  readonly ready: RegExp;
  readonly signal?: AbortSignal;
  /** Ends it with this process, even one that is killed. Only Linux can tell. */
  readonly endsWithCaller?: boolean;
}

const SERVE = join(CODE_ROOT, 'cli', 'local', 'serve.py');
const HAS_PROC = existsSync('/proc/self');
const START_SECONDS = 120;
const recordIn = (folder: string) => join(folder, 'emulator.json');
export const logIn = (folder: string) => join(folder, 'emulator.log');

export async function startServer(options: ServerOptions): Promise<Server> {
  const { folder, python, module, port, env, ready, signal } = options;
  const lifelines = [recordIn(folder), ...(options.endsWithCaller && HAS_PROC ? [`/proc/${process.pid}`] : [])];
  await stopServer(folder);
  await mkdir(folder, { recursive: true });
  const scratch = await mkdtemp(join(tmpdir(), 'pintail-emulator-'));
  const log = await open(logIn(folder), 'w');
  const PATH = [dirname(process.execPath), process.env.PATH].join(delimiter);
  try {
    writeFileSync(recordIn(folder), JSON.stringify({ scratch }));
    const child = spawn(python, ['-I', '-u', SERVE, module, ...lifelines], {
      cwd: scratch,
      env: {
        PATH,
        TMPDIR: scratch,
        LANG: 'C.UTF-8',
        AWS_EC2_METADATA_DISABLED: 'true',
        AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
        ...env(scratch),
      },
      detached: true,
      stdio: ['ignore', log.fd, log.fd],
    });
    await once(child, 'spawn');
    child.unref();
    const server = { pid: child.pid as number, endpoint: `http://127.0.0.1:${port}`, scratch };
    writeFileSync(recordIn(folder), JSON.stringify(server));

    for (const deadline = Date.now() + START_SECONDS * 1000; ; await sleep(100, undefined, { signal })) {
      const logged = await readFile(logIn(folder), 'utf8');
      if (ready.test(logged)) return server;
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
        throw new PintailError(`The emulator did not start:\n${logged.trim().slice(-2000)}`);
      }
    }
  } catch (error) {
    await stopServer(folder);
    throw error;
  } finally {
    await log.close();
  }
}

export function runningServer(folder: string): Server | undefined {
  const server = readRecord(folder);
  // After a restart of the machine, the recorded id may belong to any process.
  return server && commandOf(server.pid).includes(recordIn(folder)) ? server : undefined;
}

/** Ends the server and every function it runs. Returns whether it was running. */
export async function stopServer(folder: string): Promise<boolean> {
  const running = runningServer(folder);
  if (running) {
    // It holds its data in memory, so there is nothing to shut down gently.
    process.kill(-running.pid, 'SIGKILL');
    while (runningServer(folder)) await sleep(20);
  }
  const scratch = readRecord(folder)?.scratch;
  if (scratch) await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  await rm(recordIn(folder), { force: true });
  return running !== undefined;
}

function readRecord(folder: string): Server | undefined {
  try {
    return JSON.parse(readFileSync(recordIn(folder), 'utf8'));
  } catch {
    return undefined;
  }
}

function commandOf(pid: number): string {
  try {
    if (HAS_PROC) return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    return execFileSync('ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8', stdio: 'pipe' });
  } catch {
    return '';
  }
}
