import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { localFile, pathInPlace } from '../../exchange/parquet/local-file.ts';
import type { StoredObject } from '../../store/object-store.ts';
import { download } from '../../store/read.ts';
import type { TaskContext } from '../../tasks/task.ts';

/** A path at which DuckDB can read all of a Parquet file of the input. It takes one request. */
export async function wholeFile(source: StoredObject, { stores: { input }, scratch }: TaskContext): Promise<string> {
  if (pathInPlace(input, source.key)) return localFile(input, source, scratch);
  const path = join(scratch, randomUUID());
  await download(input, source.key, path, { etag: source.etag });
  return path;
}
