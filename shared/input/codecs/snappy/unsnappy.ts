import { MB } from '../../../base/sizes.ts';
import { LIMITS } from '../../limits.ts';
import { hadoopBlocks } from '../hadoop.ts';
import { decodeEach } from '../packed-reader.ts';
import { unsnappyBlock } from './block.ts';
import { maskedCrc32c } from './crc32c.ts';

const KIND = 'Snappy';
const CHUNK = { packed: 0, stored: 1, firstSkippable: 0x80 };
/** The first four of the sixteen bytes that start each of Xerial's streams. */
const XERIAL_HEADER = 0x82534e41;

/** Snappy's own framing format. */
export function framed(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return decodeEach(packed, KIND, async function* (reader) {
    const header = await reader.read(4);
    const [type, chunk] = [header.readUInt8(), await reader.read(header.readUIntLE(1, 3))];
    if (type >= CHUNK.firstSkippable) return;
    if (type > CHUNK.stored || chunk.length < 4) throw reader.damaged('not a chunk');
    const bytes = type === CHUNK.packed ? unsnappyBlock(chunk.subarray(4), reader) : chunk.subarray(4);
    if (maskedCrc32c(bytes) !== chunk.readUInt32LE()) throw reader.damaged('wrong checksum');
    yield bytes;
  });
}

/** The framing of snappy-java, which Firehose and Kafka use. */
export function xerial(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return decodeEach(packed, KIND, async function* (reader) {
    const length = (await reader.read(4)).readUInt32BE();
    if (length === XERIAL_HEADER) await reader.skip(12);
    else yield unsnappyBlock(await reader.read(length), reader);
  });
}

export function hadoop(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return hadoopBlocks(packed, KIND, unsnappyBlock);
}

/** One block with no framing. */
export function raw(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return decodeEach(packed, KIND, async function* (reader) {
    await reader.fill(LIMITS.blockBytes + 1);
    const bytes = unsnappyBlock(await reader.read(reader.bytes.length), reader);
    for (let at = 0; at < bytes.length; at += MB) yield bytes.subarray(at, at + MB);
  });
}
