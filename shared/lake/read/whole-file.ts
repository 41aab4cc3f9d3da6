import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { StoredObject } from '../../store/object-store.ts';
import { download } from '../../store/read.ts';
import type { TaskContext } from '../../tasks/task.ts';

/** Copies a file of the input into the scratch folder, with one request, and gives its path. */
export async function wholeFile({ key, etag }: StoredObject, { stores, scratch }: TaskContext): Promise<string> {
  const path = join(scratch, randomUUID());
  await download(stores.input, key, path, { etag });
  return path;
}
