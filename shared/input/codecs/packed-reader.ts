import { messageOf } from '../../base/errors.ts';
import { formatSize, MB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { LIMITS } from '../limits.ts';
import { ByteQueue } from './byte-queue.ts';
import { damaged } from './codec.ts';

/** Reads the fields of a binary file of some kind, and calls it damaged if they are not there. */
export class PackedReader extends ByteQueue {
  constructor(
    stream: AsyncIterable<Buffer>,
    private readonly kind: string,
  ) {
    super(stream);
  }

  async read(length: number): Promise<Buffer> {
    if (!(await this.fill(this.bounded(length)))) throw this.damaged('unexpected end of file');
    return this.take(length);
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= MB) await this.read(Math.min(left, MB));
  }

  /** Refuses the length of a block that is too large to hold. */
  bounded(length: number): number {
    if (length >= 0 && length <= LIMITS.blockBytes) return length;
    throw new Unreadable(
      `is a corrupt ${this.kind} file, or has a block over the limit of ${formatSize(LIMITS.blockBytes)}.`,
    );
  }

  /** Takes any error of a decoder for damage. */
  checked<T>(decode: () => T): T {
    try {
      return decode();
    } catch (error) {
      throw error instanceof Unreadable ? error : this.damaged(messageOf(error));
    }
  }

  damaged(reason: string): Unreadable {
    return damaged(this.kind, reason);
  }
}

/** Decodes one unit after another until the stream ends, and then closes it. */
export async function* decodeEach(
  packed: AsyncIterable<Buffer>,
  kind: string,
  decode: (reader: PackedReader) => AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  const reader = new PackedReader(packed, kind);
  try {
    while (await reader.fill(1)) yield* decode(reader);
  } finally {
    await reader.close();
  }
}
