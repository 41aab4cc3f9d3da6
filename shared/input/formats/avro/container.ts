import { crc32 } from 'node:zlib';
import { messageOf } from '../../../base/errors.ts';
import { formatSize, KB } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { ByteQueue, head, once } from '../../codecs/byte-queue.ts';
import { codecNamed } from '../../codecs/codecs.ts';
import { unsnappyBlock } from '../../codecs/snappy/block.ts';
import { LIMITS } from '../../limits.ts';
import { Cursor } from './cursor.ts';
import { type Decoder, decoderOf } from './decoder.ts';
import { type AvroType, parseSchema } from './schema.ts';

export interface AvroHeader {
  /** Such as `avro.schema`, and whatever the writer added. */
  readonly metadata: Readonly<Record<string, string>>;
  readonly schema: AvroType;
  /** Ends the header and each block. */
  readonly sync: Buffer;
}

export interface AvroBlock {
  readonly count: number;
  readonly bytes: Buffer;
  /** What it takes up in the file. */
  readonly storedBytes: number;
}

export const SYNC_BYTES = 16;
/** Two longs. */
const BLOCK_HEADER_BYTES = 20;
const CODECS: Readonly<Record<string, string>> = { deflate: 'deflate', bzip2: 'bzip2', zstandard: 'zstd' };

/** A whole object container file. Values are as `decoderOf` gives them. Throws `Unreadable` at damage. */
export async function readAvro(file: Buffer): Promise<AvroHeader & { records: unknown[] }> {
  const queue = new ByteQueue(once(file));
  const header = await readHeader(queue);
  const decode = decoderOf(header.schema);
  const records: unknown[] = [];
  while (await queue.fill(1))
    for (const record of recordsOf(await readBlock(queue, header), decode)) records.push(record);
  return { ...header, records };
}

export async function readHeader(queue: ByteQueue): Promise<AvroHeader> {
  for (let length = 16 * KB; ; length *= 32) {
    const hasMore = await queue.fill(length);
    const cursor = new Cursor(queue.bytes);
    try {
      if (cursor.slice(4).toString('latin1') !== 'Obj\x01') throw new Error('it does not start as one');
      const metadata: Record<string, string> = {};
      for (let left = cursor.run(); left > 0; left = left - 1 || cursor.run())
        metadata[cursor.string()] = cursor.slice().toString();
      const sync = Buffer.from(cursor.slice(SYNC_BYTES));
      const schema = parseSchema(metadata['avro.schema'] ?? 'null');
      queue.take(cursor.at);
      return { metadata, schema, sync };
    } catch (error) {
      if (!hasMore || length >= LIMITS.recordBytes) throw damaged(messageOf(error));
    }
  }
}

export async function readBlock(queue: ByteQueue, { metadata, sync }: AvroHeader): Promise<AvroBlock> {
  await queue.fill(BLOCK_HEADER_BYTES);
  const cursor = new Cursor(queue.bytes);
  const [count, size] = checked(() => [cursor.int(), cursor.int()] as const);
  if (size < 0 || size > LIMITS.blockBytes) throw tooLarge();
  const storedBytes = cursor.at + size + SYNC_BYTES;
  if (!(await queue.fill(storedBytes))) throw damaged('unexpected end of file');
  const packed = queue.take(cursor.at + size).subarray(cursor.at);
  if (!queue.take(SYNC_BYTES).equals(sync)) throw damaged('a block does not end in its marker');
  return { count, bytes: await unpackBlock(packed, metadata['avro.codec'] ?? 'null'), storedBytes };
}

export function* recordsOf({ count, bytes }: AvroBlock, decode: Decoder): Generator<unknown> {
  const cursor = new Cursor(bytes);
  try {
    for (let left = cursor.expect(count); left > 0; left--) yield decode(cursor);
  } catch (error) {
    throw damaged(messageOf(error));
  }
  if (cursor.at < bytes.length) throw damaged('a block is longer than its records');
}

async function unpackBlock(packed: Buffer, codec: string): Promise<Buffer> {
  if (codec === 'null') return packed;
  if (codec === 'snappy') {
    const bytes = checked(() => unsnappyBlock(packed.subarray(0, -4)));
    if ((bytes.length > 0 ? crc32(bytes) : 0) !== packed.readUInt32BE(packed.length - 4))
      throw damaged('wrong checksum');
    return bytes;
  }
  const name = Object.hasOwn(CODECS, codec) && CODECS[codec];
  if (!name) throw new Unreadable(`is Avro packed with ${codec}. Write it with deflate, snappy, zstandard or bzip2.`);
  const { bytes, isWhole } = await head(codecNamed(name).decode(once(packed)), LIMITS.blockBytes).catch((error) => {
    throw error instanceof Unreadable ? damaged(`a block ${error.message.replace(/\.$/, '')}`) : error;
  });
  if (!isWhole) throw tooLarge();
  return bytes;
}

function checked<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw damaged(messageOf(error));
  }
}

function tooLarge(): Unreadable {
  return new Unreadable(`is corrupt, or has an Avro block over the limit of ${formatSize(LIMITS.blockBytes)}.`);
}

function damaged(reason: string): Unreadable {
  return new Unreadable(`is a truncated or corrupt Avro file (${reason}).`);
}
