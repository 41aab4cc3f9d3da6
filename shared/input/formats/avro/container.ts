import { crc32, inflateRawSync } from 'node:zlib';
import { messageOf } from '../../../base/errors.ts';
import { KB } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { head, once } from '../../codecs/byte-queue.ts';
import { damaged } from '../../codecs/codec.ts';
import { codecNamed } from '../../codecs/codecs.ts';
import { PackedReader } from '../../codecs/packed-reader.ts';
import { unsnappyBlock } from '../../codecs/snappy/block.ts';
import { LIMITS } from '../../limits.ts';
import { quoted } from '../../names.ts';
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

export const KIND = 'Avro';
export const SYNC_BYTES = 16;
/** Two longs. */
const BLOCK_HEADER_BYTES = 20;

/** A whole object container file. Values are as `decoderOf` gives them. Throws `Unreadable` at damage. */
export async function readAvro(file: Buffer): Promise<AvroHeader & { records: unknown[] }> {
  const reader = new PackedReader(once(file), KIND);
  const header = await readHeader(reader);
  const decode = decoderOf(header.schema);
  const records: unknown[] = [];
  while (await reader.fill(1))
    for (const record of recordsOf(await readBlock(reader, header), decode)) records.push(record);
  return { ...header, records };
}

export async function readHeader(reader: PackedReader): Promise<AvroHeader> {
  for (let length = 16 * KB; ; length *= 32) {
    const hasMore = await reader.fill(length);
    const cursor = new Cursor(reader.bytes);
    try {
      if (cursor.slice(4).toString('latin1') !== 'Obj\x01') throw new Error('it does not start as one');
      const metadata: Record<string, string> = {};
      for (let left = cursor.run(); left > 0; left = left - 1 || cursor.run())
        metadata[cursor.string()] = cursor.slice().toString();
      const sync = Buffer.from(cursor.slice(SYNC_BYTES));
      const schema = parseSchema(metadata['avro.schema'] ?? 'null');
      reader.take(cursor.at);
      return { metadata, schema, sync };
    } catch (error) {
      if (!hasMore || length >= LIMITS.recordBytes) throw damaged(KIND, messageOf(error));
    }
  }
}

export async function readBlock(reader: PackedReader, { metadata, sync }: AvroHeader): Promise<AvroBlock> {
  await reader.fill(BLOCK_HEADER_BYTES);
  const cursor = new Cursor(reader.bytes);
  const [count, size] = reader.checked(() => [cursor.int(), cursor.int()] as const);
  const storedBytes = cursor.at + size + SYNC_BYTES;
  reader.take(cursor.at);
  const packed = await reader.read(size);
  if (!(await reader.read(SYNC_BYTES)).equals(sync)) throw reader.damaged('a block does not end in its marker');
  return { count, bytes: await unpackBlock(packed, metadata['avro.codec'] ?? 'null', reader), storedBytes };
}

export function* recordsOf({ count, bytes }: AvroBlock, decode: Decoder): Generator<unknown> {
  const cursor = new Cursor(bytes);
  try {
    for (let left = cursor.expect(count); left > 0; left--) yield decode(cursor);
  } catch (error) {
    throw damaged(KIND, messageOf(error));
  }
  if (cursor.at < bytes.length) throw damaged(KIND, 'a block is longer than its records');
}

async function unpackBlock(packed: Buffer, codec: string, reader: PackedReader): Promise<Buffer> {
  switch (codec) {
    case 'null':
      return packed;
    case 'deflate':
      // Python's writers leave part of zlib's checksum after the data, which the codec of that name would refuse.
      return reader.checked(() => inflateRawSync(packed, { maxOutputLength: LIMITS.blockBytes }));
    case 'snappy': {
      const bytes = unsnappyBlock(packed.subarray(0, -4), reader);
      if ((bytes.length > 0 ? crc32(bytes) : 0) === packed.readUInt32BE(packed.length - 4)) return bytes;
      throw reader.damaged('wrong checksum');
    }
    case 'bzip2':
    case 'zstandard': {
      const unpacked = codecNamed(codec === 'bzip2' ? codec : 'zstd').decode(once(packed));
      const { bytes } = await head(unpacked, LIMITS.blockBytes + 1).catch((error) => {
        throw error instanceof Unreadable ? reader.damaged(`a block ${error.message.replace(/\.$/, '')}`) : error;
      });
      reader.bounded(bytes.length);
      return bytes;
    }
    default:
      throw new Unreadable(`is Avro packed with ${quoted(codec)}. Write it with deflate, snappy, zstandard or bzip2.`);
  }
}
