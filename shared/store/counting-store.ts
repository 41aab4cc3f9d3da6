import { stat } from 'node:fs/promises';
import { type ObjectStore, PART_SIZE, type Stores } from './object-store.ts';

/** S3 requests, by price class. */
export interface Requests {
  reads: number;
  writes: number;
}

const KEYS_PER_PAGE = 1000;

export function countingStores({ input, work, results }: Stores, requests: Requests): Stores {
  return { input: counting(input, requests), work: counting(work, requests), results: counting(results, requests) };
}

function counting(store: ObjectStore, requests: Requests): ObjectStore {
  const counted =
    <Arguments extends unknown[], Result>(kind: keyof Requests, call: (...args: Arguments) => Result) =>
    (...args: Arguments): Result => {
      requests[kind] += 1;
      return call.apply(store, args);
    };
  return {
    async list(prefix, options) {
      const objects = await store.list(prefix, options);
      requests.writes += 1 + Math.floor(objects.length / KEYS_PER_PAGE);
      return objects;
    },
    stream: counted('reads', store.stream),
    write: counted('writes', store.write),
    writeIfAbsent: counted('writes', store.writeIfAbsent),
    async upload(key, file) {
      const parts = Math.ceil((await stat(file)).size / PART_SIZE);
      // An upload in parts is also begun and completed.
      requests.writes += parts > 1 ? parts + 2 : 1;
      return store.upload(key, file);
    },
    remove: store.remove.bind(store),
    localPath: store.localPath?.bind(store),
  };
}
