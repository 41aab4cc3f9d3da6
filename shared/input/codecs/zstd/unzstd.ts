import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { messageOf } from '../../../base/errors.ts';
import { formatSize, MB } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { LIMITS } from '../../limits.ts';
import { ByteQueue } from '../byte-queue.ts';

const FRAME = 0xfd2fb528;
const SKIPPABLE_FRAME = 0x184d2a5;
const REPEAT_BLOCK = 1;

const damaged = (reason: string): Unreadable => new Unreadable(`is a truncated or corrupt zstd file (${reason}).`);

/** Walks the frames of RFC 8878 around a decoder that neither checks their checksums nor bounds its output. */
export async function* unzstd(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const queue = new ByteQueue(packed);
  try {
    while (await queue.fill(1)) {
      const magic = await read(queue, 4);
      if (magic.readUInt32LE() === FRAME) yield* frame(queue, magic);
      else if (magic.readUInt32LE() >>> 4 !== SKIPPABLE_FRAME) throw damaged('not a frame');
      else
        for (let left = (await read(queue, 4)).readUInt32LE(); left > 0; left -= MB)
          await read(queue, Math.min(left, MB));
    }
  } finally {
    await queue.close();
  }
}

async function* frame(queue: ByteQueue, magic: Buffer): AsyncGenerator<Buffer> {
  const { bytes, hasChecksum, size } = await frameHeader(queue);
  const hash = (await xxhash()).create64();
  const output: Buffer[] = [];
  const decoder = new Decompress((data) => output.push(Buffer.from(data)));
  let unsent = [magic, bytes];
  let length = 0;
  for (let isLast = false; !isLast; unsent = []) {
    const header = await read(queue, 3);
    const fields = header.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    const block = await read(queue, ((fields >> 1) & 3) === REPEAT_BLOCK ? 1 : fields >> 3);
    const checksum = await read(queue, isLast && hasChecksum ? 4 : 0);
    try {
      decoder.push(Buffer.concat([...unsent, header, block, checksum]), isLast);
    } catch (error) {
      throw damaged(messageOf(error));
    }
    for (const data of output) {
      hash.update(data);
      length += data.length;
    }
    if (checksum.length > 0 && Number(hash.digest() & 0xffffffffn) !== checksum.readUInt32LE()) {
      throw damaged('wrong checksum');
    }
    yield* output.splice(0);
  }
  if (size !== undefined && size !== length) throw damaged('wrong length');
}

async function frameHeader(queue: ByteQueue): Promise<{ bytes: Buffer; hasChecksum: boolean; size?: number }> {
  const descriptor = await read(queue, 1);
  const flags = descriptor.readUInt8();
  const isOneSegment = (flags & 0x20) !== 0;
  const window = await read(queue, isOneSegment ? 0 : 1);
  const dictionary = await read(queue, (1 << (flags & 3)) >> 1);
  const sizeField = await read(queue, flags >> 6 === 0 ? Number(isOneSegment) : 1 << (flags >> 6));
  const size = sizeField.reduceRight((total, byte) => total * 256 + byte, 0) + (sizeField.length === 2 ? 256 : 0);
  if (dictionary.some(Boolean)) throw new Unreadable('needs a zstd dictionary. Pack it without one.');
  if ((isOneSegment ? size : 2 ** (10 + (window.readUInt8() >> 3))) > LIMITS.zstdWindow) {
    throw new Unreadable(
      `needs a zstd window over the limit of ${formatSize(LIMITS.zstdWindow)}. Pack it without --long.`,
    );
  }
  const bytes = Buffer.concat([descriptor, window, dictionary, sizeField]);
  return { bytes, hasChecksum: (flags & 4) !== 0, size: sizeField.length > 0 ? size : undefined };
}

async function read(queue: ByteQueue, length: number): Promise<Buffer> {
  if (!(await queue.fill(length))) throw damaged('unexpected end of file');
  return queue.take(length);
}
