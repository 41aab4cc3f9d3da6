import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { installPythonTool } from '../../cli/local/python.ts';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';
import { emptyFolder } from '../folders.ts';
import type { Sample, System } from '../workload.ts';
import { type PeerRequest, peerRequest } from './peer-request.ts';

export const SPARK_VERSION = '4.3.0';
const HERE = join(PACKAGE_ROOT, 'bench', 'systems');

interface Session {
  ask(request: PeerRequest): Promise<Sample>;
  stop(): Promise<void>;
}

let session: Promise<Session> | undefined;

/** One session serves query after query, so its compiled code stays warm and start-up is in no query's time. */
export function spark({ preload = false } = {}): System {
  return async (workload, jobs, out) => {
    session ??= startSession();
    return (await session).ask(await peerRequest(workload, jobs, { out, preload, dialect: join(HERE, 'spark') }));
  };
}

export async function stopSpark(): Promise<void> {
  const running = session;
  session = undefined;
  await (await running?.catch(() => undefined))?.stop();
}

async function startSession(): Promise<Session> {
  const python = await installPythonTool({
    name: 'PySpark',
    requirements: [`pyspark==${SPARK_VERSION}`],
    minorVersion: 10,
  });
  const cwd = await emptyFolder('spark');
  const log = join(cwd, 'spark.log');
  const env = { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', SPARK_LOCAL_DIRS: cwd, PYSPARK_PYTHON: python };
  const began = performance.now();
  const child = spawn(python, [join(HERE, 'spark-peer.py')], { cwd, env, stdio: ['pipe', 'pipe', openSync(log, 'w')] });
  const ended = once(child, 'exit');
  const lines = createInterface(child.stdout as NodeJS.ReadableStream)[Symbol.asyncIterator]();
  const reply = async (): Promise<Sample> => {
    const { done, value } = await lines.next();
    if (done) throw new Error(`Spark ended early. It needs Java 17 or later; see ${log}.`);
    return JSON.parse(value);
  };
  await reply();
  const startUpSeconds = (performance.now() - began) / 1000;
  return {
    async ask(request) {
      child.stdin?.write(`${JSON.stringify(request)}\n`);
      return { ...(await reply()), startUpSeconds };
    },
    async stop() {
      child.stdin?.end();
      await ended;
    },
  };
}
