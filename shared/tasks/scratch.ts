import { mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';

const OWNER = /^pintail-task-(\d+)-/;

/** An empty folder, named for this process so that one left by a crash can be told from one in use. */
export async function newScratch(root: string): Promise<string> {
  await mkdir(root, { recursive: true });
  return mkdtemp(join(root, `pintail-task-${process.pid}-`));
}

export async function withScratch<T>(root: string, use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await newScratch(root);
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Lambda keeps its disk through crashes and timeouts. Call this only while the process has no task under way. */
export async function removeAbandonedScratch(root: string): Promise<void> {
  for (const name of await readdir(root).catch(() => [])) {
    const owner = Number(OWNER.exec(name)?.[1]);
    if (owner && (owner === process.pid || hasEnded(owner)))
      await rm(join(root, name), { recursive: true, force: true });
  }
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
