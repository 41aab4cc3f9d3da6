import xxhash from 'xxhash-wasm';
import { KB } from '../../../base/sizes.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { hadoopBlocks } from '../hadoop.ts';
import { decodeEach, type PackedReader } from '../packed-reader.ts';
import { unlz4Block } from './block.ts';

const KIND = 'LZ4';
const FRAME = 0x184d2204;
const SKIPPABLE_FRAME = 0x184d2a5;
const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksums: 16, independentBlocks: 32 };
const STORED = 0x8000_0000;
const WINDOW = 64 * KB;

const hashes = xxhash();

export function hadoop(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return hadoopBlocks(packed, KIND, (block, reader, most) => reader.checked(() => unlz4Block(block, most)));
}

export function frames(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return decodeEach(packed, KIND, async function* (reader) {
    const magic = await word(reader);
    if (magic === FRAME) yield* frame(reader);
    else if (magic >>> 4 === SKIPPABLE_FRAME) await reader.skip(await word(reader));
    else throw reader.damaged('not a frame');
  });
}

async function* frame(reader: PackedReader): AsyncGenerator<Buffer> {
  const { h32Raw, create32 } = await hashes;
  const descriptor = await reader.read(2);
  const has = (flag: number): boolean => (descriptor.readUInt8() & flag) !== 0;
  const expect = (stored: number, computed: number): void => {
    if (stored !== computed) throw reader.damaged('wrong checksum');
  };
  const options = await reader.read((has(FLAG.contentSize) ? 8 : 0) + (has(FLAG.dictionary) ? 4 : 0));
  expect((await reader.read(1)).readUInt8(), (h32Raw(Buffer.concat([descriptor, options])) >>> 8) & 0xff);
  if (has(FLAG.dictionary)) throw new Unreadable('needs an LZ4 dictionary. Pack it without one.');

  const most = 256 * 4 ** ((descriptor.readUInt8(1) >> 4) & 7);
  const content = create32();
  let history: Buffer | undefined;
  let length = 0;
  for (let size = await word(reader); size !== 0; size = await word(reader)) {
    const block = await reader.read(size % STORED);
    if (has(FLAG.blockChecksums)) expect(await word(reader), h32Raw(block));
    const bytes = size >= STORED ? block : reader.checked(() => unlz4Block(block, most, history));
    if (!has(FLAG.independentBlocks))
      history = Buffer.concat([history ?? Buffer.alloc(0), bytes.subarray(-WINDOW)]).subarray(-WINDOW);
    if (has(FLAG.contentChecksum)) content.update(bytes);
    length += bytes.length;
    yield bytes;
  }
  if (has(FLAG.contentChecksum)) expect(await word(reader), content.digest());
  if (has(FLAG.contentSize) && options.readBigUInt64LE() !== BigInt(length)) throw reader.damaged('wrong length');
}

async function word(reader: PackedReader): Promise<number> {
  return (await reader.read(4)).readUInt32LE();
}
