import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';

export const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** FUZZ=20 runs twenty times as many cases, from a new seed. */
const effort = Number(process.env.FUZZ ?? 1);
export const runs = (count) => ({ numRuns: count * effort, seed: effort > 1 ? Date.now() : 5, endOnFailure: true });

export const chunkSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 4 });

/** The bytes as a stream, in chunks of these sizes in turn. */
export async function* inChunks(bytes, sizes = [bytes.length]) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const end = at + sizes[turn % sizes.length];
    yield bytes.subarray(at, end);
    at = end;
  }
}

export async function joined(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}

export const truncated = (bytes) => fc.integer({ min: 1, max: bytes.length - 1 }).map((end) => bytes.subarray(0, end));

/** With one byte changed, most often near the start, where headers are. */
export const damaged = (bytes) =>
  fc
    .tuple(fc.oneof(fc.nat(Math.min(bytes.length - 1, 40)), fc.nat(bytes.length - 1)), fc.integer({ min: 1, max: 255 }))
    .map(([at, bits]) => Buffer.from(bytes).fill(bytes[at] ^ bits, at, at + 1));

/** What a reader gives, or undefined if it refuses its input as a user would want. Any other error fails the test. */
export const unlessRefused = (reading) =>
  reading.catch((error) => {
    expect(error.name, error.stack).toMatch(/^(Unreadable|JobFailure)$/);
    return undefined;
  });
