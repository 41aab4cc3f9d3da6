/** Lets a decoder look ahead in a stream. */
export class ByteQueue {
  bytes: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(stream: AsyncIterable<Buffer>) {
    this.chunks = stream[Symbol.asyncIterator]();
  }

  /** Reads until `bytes` holds this many. False if the stream ends first. */
  async fill(length: number): Promise<boolean> {
    const held = [this.bytes];
    let total = this.bytes.length;
    while (total < length) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      held.push(value);
      total += value.length;
    }
    if (held.length > 1) this.bytes = Buffer.concat(held);
    return total >= length;
  }

  take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    return taken;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}

/** The start of a stream. */
export interface Head {
  readonly bytes: Buffer;
  /** Nothing follows. */
  readonly isWhole: boolean;
}

/** Closes the stream. */
export async function head(stream: AsyncIterable<Buffer>, length: number): Promise<Head> {
  const queue = new ByteQueue(stream);
  try {
    const isWhole = !(await queue.fill(length + 1));
    return { bytes: queue.take(length), isWhole };
  } finally {
    await queue.close();
  }
}

export async function* once(bytes: Buffer): AsyncGenerator<Buffer> {
  yield bytes;
}
