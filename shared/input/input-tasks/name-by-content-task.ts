import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { download } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';

/** Copies an object of the work store to a key that is its hash, and gives that key. */
export interface NameByContentTask extends Task<string> {
  readonly kind: 'name-by-content';
  readonly role: 'probe';
  readonly key: string;
}

export async function nameByContent({ key }: NameByContentTask, { stores, scratch }: TaskContext): Promise<string> {
  const file = join(scratch, 'part');
  await download(stores.work, key, file);
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  const named = `answers/${hash.digest('hex').slice(0, 40)}`;
  // Written even if it is there, so that it does not expire before this task's receipt.
  await stores.work.upload(named, file);
  return named;
}
