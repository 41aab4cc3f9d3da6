import { rmSync } from 'node:fs';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Does work that makes a temporary file or folder, and removes that even if the process is stopped meanwhile. */
export async function removingAfter<T>(path: string, work: () => Promise<T>): Promise<T> {
  const remove = (): void => rmSync(path, { recursive: true, force: true });
  const stop = (signal: NodeJS.Signals): void => {
    remove();
    // With no listener left, the signal ends the process at once. process.exit() would wait for DuckDB.
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  process.once('exit', remove);
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    return await work();
  } finally {
    process.off('exit', remove);
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    remove();
  }
}
