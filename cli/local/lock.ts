import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { lock } from 'proper-lockfile';

const TEN_MINUTES_OF_TRIES = { retries: 2400, factor: 1, minTimeout: 250 };

/** Runs `work` while no other process works on the path. A lock whose holder was killed expires in seconds. */
export async function exclusively<T>(path: string, work: () => Promise<T>): Promise<T> {
  await mkdir(dirname(path), { recursive: true });
  const release = await lock(path, { realpath: false, retries: TEN_MINUTES_OF_TRIES, stale: 15_000 });
  try {
    return await work();
  } finally {
    await release();
  }
}
