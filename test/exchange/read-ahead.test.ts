import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { ObjectChanged } from '../../shared/store/object-store.ts';
import { readAhead } from '../../shared/store/read-ahead.ts';
import { MemoryStore } from '../support/memory-store.ts';

const body = randomBytes(70 * MB);

async function reading() {
  const store = new MemoryStore();
  await store.write('key', body);
  const [{ etag }] = await store.list();
  const asked: number[] = [];
  const watched = {
    stream(key, options) {
      asked.push(options.range.end);
      return store.stream(key, options);
    },
  };
  return { store, asked, chunks: readAhead(watched, 'key', { etag, range: { start: 5, end: body.length - 3 } }) };
}

it('gives the bytes in order, having asked for a bounded amount ahead', async () => {
  const { asked, chunks } = await reading();
  const read = [(await chunks.next()).value];
  expect(Math.max(...asked)).toBe(40 * MB + 5);
  for await (const chunk of chunks) read.push(chunk);
  expect(Buffer.concat(read).equals(body.subarray(5, -3))).toBe(true);
});

it('fails when the object is replaced half way', async () => {
  const { store, chunks } = await reading();
  await chunks.next();
  await store.write('key', 'other');
  await expect(async () => {
    for await (const _ of chunks);
  }).rejects.toThrow(ObjectChanged);
});
