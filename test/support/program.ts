import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { PACKAGE_ROOT } from '../../shared/base/own-files.ts';

export const PINTAIL = join(PACKAGE_ROOT, 'bin/pintail.js');

/** Starts a program with `env` over this process's environment. `finished` gives its status and what it printed. */
export function launch(command: string, args: string[], { cwd = PACKAGE_ROOT, env = {}, detached = false } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    detached,
    timeout: 600_000,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const printed = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (printed.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (printed.stderr += text));
  const finished = once(child, 'close').then(([status]) => ({ status: status as number | null, ...printed }));
  return { child, printed, finished };
}

export const run = (...args: Parameters<typeof launch>) => launch(...args).finished;

/** Like `run`, but a failure throws with all that the program printed. */
export async function succeed(...args: Parameters<typeof launch>) {
  const result = await run(...args);
  if (result.status === 0) return result;
  throw new Error(`${args[0]} ${args[1].join(' ')} ended with ${result.status}\n${result.stdout}${result.stderr}`);
}

/** A new temporary folder that holds the given files. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'pintail-test-')));
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}
