import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { isNamed, statusOf } from '../aws/client-config.ts';
import { Interrupted, messageOf } from '../base/errors.ts';
import { ObjectChanged, ObjectMissing, type ReadOptions } from './object-store.ts';

/** S3 answers in tens of milliseconds or, rarely, in many seconds; asking again is quicker. Doubles with each try. */
const PATIENCE_MS = 1500;
/** In a row, with no byte gained. */
const MOST_FAILURES = 6;

/** Streams an object. A read that stalls or breaks goes on from where it stopped, pinned to the same version. */
export async function* readResuming(
  client: S3Client,
  bucket: string,
  key: string,
  { range, etag }: ReadOptions,
): AsyncIterable<Buffer> {
  let position = range?.start ?? 0;
  let end = range?.end ?? Infinity;
  let pinned = etag;
  for (let failures = 0; position < end; ) {
    const watchdog = new Watchdog(PATIENCE_MS * 2 ** failures);
    let body: Readable | undefined;
    try {
      const Range = range || position > 0 ? `bytes=${position}-${end === Infinity ? '' : end - 1}` : undefined;
      const command = new GetObjectCommand({ Bucket: bucket, Key: key, Range, IfMatch: pinned });
      const response = await watchdog.watch(client.send(command, { abortSignal: watchdog.signal }));
      body = response.Body as Readable;
      pinned ??= response.ETag;
      end = position + (response.ContentLength ?? Infinity);
      const chunks: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
      for (let next = await watchdog.watch(chunks.next()); !next.done; next = await watchdog.watch(chunks.next())) {
        position += next.value.length;
        failures = 0;
        yield next.value;
      }
      if (end === Infinity) return;
      if (position < end) throw new Interrupted(`${key} was cut short at byte ${position}.`);
    } catch (error) {
      const status = statusOf(error);
      if (status === 416) return;
      if (status === 404 || status === 412) throw pinned ? new ObjectChanged(key) : new ObjectMissing(key);
      if (isNamed(error, 'InvalidObjectState')) throw archived(key);
      // The SDK checks the checksum once it has given every byte, so it is too late to read them again.
      if (/^Checksum mismatch/.test(messageOf(error)))
        throw new Interrupted(`${key} was damaged on its way from S3.`, { cause: error });
      if (status === 403 || ++failures > MOST_FAILURES) throw error;
      await sleep(Math.random() * 50 * 2 ** failures);
    } finally {
      body?.destroy();
    }
  }
}

/** An interruption, because a restored object keeps its ETag and the next run must still try it again. */
function archived(key: string): Interrupted {
  return new Interrupted(
    `${key} is archived, in Glacier or Deep Archive, and cannot be read. Restore it, or move it out of its table.`,
  );
}

/** Times only the waits for the network, since a reader may take as long as it likes over a chunk. */
class Watchdog {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;

  constructor(private readonly milliseconds: number) {}

  async watch<T>(waiting: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.controller.abort(), this.milliseconds);
    try {
      return await waiting;
    } finally {
      clearTimeout(timer);
    }
  }
}
