import type { ByteRange, ObjectStore } from './object-store.ts';
import { readJson } from './read.ts';

/** A piece of JSON inside an object. */
export interface Pointer {
  readonly key: string;
  readonly range: ByteRange;
}

export function follow<T>(store: ObjectStore, { key, range }: Pointer): Promise<T> {
  return readJson<T>(store, key, { range });
}

/** Stores many values with one request, each to be read alone. */
export async function writeEndToEnd(store: ObjectStore, key: string, values: readonly unknown[]): Promise<Pointer[]> {
  const lines = values.map((value) => Buffer.from(`${JSON.stringify(value)}\n`));
  await store.write(key, Buffer.concat(lines));
  let end = 0;
  return lines.map(({ length }) => {
    end += length;
    return { key, range: { start: end - length, end } };
  });
}
