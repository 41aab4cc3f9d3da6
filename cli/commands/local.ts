import { constants } from 'node:os';
import { localEnvironment } from '../local/environment.ts';
import { localFolder } from '../local/paths.ts';
import { stopServer } from '../local/server.ts';
import type { LocalUpOptions } from '../local/up.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function localUp(options: LocalUpOptions): Promise<void> {
  const { bringUp } = await import('../local/up.ts');
  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals) => interruption.abort(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    const endpoint = await bringUp(options, interruption.signal);
    console.error(`The stack is deployed at ${endpoint}. Add --local to a command to use it.`);
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
    console.error('Interrupted.');
    process.exit(128 + constants.signals[interruption.signal.reason as NodeJS.Signals]);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}

export async function localDown(): Promise<void> {
  const wasRunning = await stopServer(localFolder());
  console.error(wasRunning ? 'The emulator has stopped, and its data is gone.' : 'The emulator is not running.');
}

export async function localEnv(): Promise<void> {
  for (const [name, value] of Object.entries(await localEnvironment())) {
    console.log(value === '' ? `unset ${name}` : `export ${name}=${shellWord(value)}`);
  }
}

function shellWord(text: string): string {
  return /^[\w:/.,-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
