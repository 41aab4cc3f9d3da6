import { localEnvironment } from '../local/environment.ts';
import { whileInterruptible } from '../local/interruptible.ts';
import { localFolder } from '../local/paths.ts';
import { stopServer } from '../local/server.ts';
import type { LocalUpOptions } from '../local/up.ts';

export async function localUp(options: LocalUpOptions): Promise<void> {
  const { bringUp } = await import('../local/up.ts');
  const endpoint = await whileInterruptible((signal) => bringUp(options, signal));
  console.error(`The stack is deployed at ${endpoint}. Add --local to a command to use it.`);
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
