import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ByteRange, ObjectStore } from '../store/object-store.ts';

/** Fetches neighbouring segments with one ranged read, and saves each as the Parquet file that it is. */
export async function fetchSegments(
  store: ObjectStore,
  key: string,
  segments: readonly ByteRange[],
  scratch: string,
): Promise<string[]> {
  const prefix = join(scratch, randomUUID());
  const files = segments.map((segment, index) => ({ ...segment, path: `${prefix}-${index}` }));
  const range = { start: segments[0]?.start ?? 0, end: segments.at(-1)?.end ?? 0 };
  let position = range.start;
  for await (const chunk of store.stream(key, { range })) {
    for (const { start, end, path } of files) {
      if (end <= position || start >= position + chunk.length) continue;
      appendFileSync(path, chunk.subarray(Math.max(start - position, 0), end - position));
    }
    position += chunk.length;
  }
  return files.map(({ path }) => path);
}
