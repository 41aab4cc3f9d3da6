import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { link, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';

const OWNER = /^pintail-task-(\d+)-/;

/** An empty folder, named for this process so that one left by a crash can be told from one in use. */
export async function newScratch(root: string): Promise<string> {
  await mkdir(root, { recursive: true });
  return mkdtemp(join(root, `pintail-task-${process.pid}-`));
}

/** By root, the names of folders whose work ended well. Using a name again lets a DuckDB confined to it serve again. */
const spare = new Map<string, string[]>();

export async function withScratch<T>(root: string, use: (folder: string) => Promise<T>): Promise<T> {
  const names = spare.get(root) ?? [];
  spare.set(root, names);
  const name = names.pop();
  const folder = name
    ? await mkdir(name, { mode: 0o700 }).then(
        () => name,
        () => newScratch(root),
      )
    : await newScratch(root);
  const result = await use(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
  names.push(folder);
  return result;
}

/** A second name for a file, inside a scratch folder. Where there can be none, as on another disk, its own path. */
export function linkInto(scratch: string, path: string): Promise<string> {
  const name = join(scratch, randomUUID());
  return link(path, name).then(
    () => name,
    () => path,
  );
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
