import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../shared/base/own-files.ts';

/** Holds all that the benchmark generates. Git ignores it. */
export const HOME = join(PACKAGE_ROOT, '.pintail', 'bench');

/** The real tables, when they are to be had. */
export const REFERENCE = process.env.PINTAIL_REFERENCE && join(process.env.PINTAIL_REFERENCE, 'data', 'tables');

export async function emptyFolder(...names: string[]): Promise<string> {
  const folder = join(HOME, ...names);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  return folder;
}

/** A folder that is filled once. It gets its name only when it is whole. */
export async function generated(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const source = REFERENCE ? 'reference' : 'sample';
  const folder = join(HOME, source, name);
  if (existsSync(folder)) return folder;
  const draft = await emptyFolder(source, `${name}.draft`);
  await fill(draft);
  await rename(draft, folder);
  return folder;
}
