import { ZSTDDecoder } from 'zstddec/stream';
import { formatSize } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { LIMITS } from '../../limits.ts';
import { decodeEach, type PackedReader } from '../packed-reader.ts';

const FRAME = 0xfd2fb528;
const SKIPPABLE_FRAME = 0x184d2a5;
const REPEAT_BLOCK = 1;

/** libzstd, built as WebAssembly. */
const library = new ZSTDDecoder();

/** Walks the frames of RFC 8878, so that the decoder gets one block at a time and its output is bounded. */
export async function* unzstd(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  await library.init();
  yield* decodeEach(packed, 'zstd', async function* (reader) {
    const magic = await reader.read(4);
    if (magic.readUInt32LE() === FRAME) yield* frame(reader, magic);
    else if (magic.readUInt32LE() >>> 4 === SKIPPABLE_FRAME) await reader.skip((await reader.read(4)).readUInt32LE());
    else throw reader.damaged('not a frame');
  });
}

async function* frame(reader: PackedReader, magic: Buffer): AsyncGenerator<Buffer> {
  const { bytes, hasChecksum } = await frameHeader(reader);
  const decoder = new FrameDecoder();
  try {
    for (let isLast = false, unsent = [magic, bytes]; !isLast; unsent = []) {
      const header = await reader.read(3);
      const fields = header.readUIntLE(0, 3);
      isLast = (fields & 1) === 1;
      const length = ((fields >> 1) & 3) === REPEAT_BLOCK ? 1 : fields >> 3;
      const block = await reader.read(length + (isLast && hasChecksum ? 4 : 0));
      const output = reader.checked(() => decoder.push(Buffer.concat([...unsent, header, block])));
      if (!output || (isLast && !decoder.end())) throw reader.damaged('wrong block or checksum');
      yield output;
    }
  } finally {
    decoder.end();
  }
}

async function frameHeader(reader: PackedReader): Promise<{ bytes: Buffer; hasChecksum: boolean }> {
  const descriptor = await reader.read(1);
  const flags = descriptor.readUInt8();
  const isOneSegment = (flags & 0x20) !== 0;
  const window = await reader.read(isOneSegment ? 0 : 1);
  const dictionary = await reader.read((1 << (flags & 3)) >> 1);
  const sizeField = await reader.read(flags >> 6 === 0 ? Number(isOneSegment) : 1 << (flags >> 6));
  const size = sizeField.reduceRight((total, byte) => total * 256 + byte, 0);
  if (dictionary.some(Boolean)) throw new Unreadable('needs a zstd dictionary. Pack it without one.');
  if ((isOneSegment ? size : 2 ** (10 + (window.readUInt8() >> 3))) > LIMITS.zstdWindow) {
    throw new Unreadable(
      `needs a zstd window over the limit of ${formatSize(LIMITS.zstdWindow)}. Pack it without --long.`,
    );
  }
  return { bytes: Buffer.concat([descriptor, window, dictionary, sizeField]), hasChecksum: (flags & 4) !== 0 };
}

/**
 * The library pulls its input and gives one output for each block. It hides libzstd's errors: after one it gives
 * empty outputs for ever, and pulls no more. So a block is known to be sound once the next one has been pulled.
 */
class FrameDecoder {
  private waiting?: Buffer;
  private readonly outputs = library.decodeStreaming(this.inputs());

  /** Undefined if the block before was damaged. */
  push(block: Buffer): Buffer | undefined {
    this.waiting = block;
    const { value } = this.outputs.next();
    return this.waiting ? undefined : Buffer.from(value.buffer, value.byteOffset, value.length);
  }

  /** Frees the library's memory, and says whether the frame was whole and sound. */
  end(): boolean {
    this.waiting = undefined;
    try {
      return this.outputs.next().done === true;
    } catch {
      return false;
    }
  }

  private *inputs(): Generator<Buffer> {
    while (this.waiting) {
      const block = this.waiting;
      this.waiting = undefined;
      yield block;
    }
  }
}
