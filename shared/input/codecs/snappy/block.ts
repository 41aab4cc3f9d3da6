import { snappyUncompress } from 'hyparquet/src/snappy.js';
import type { PackedReader } from '../packed-reader.ts';
import { statedLength } from './length.ts';

export function unsnappyBlock(block: Buffer, reader: PackedReader): Buffer {
  const length = statedLength(block);
  if (length === undefined) throw reader.damaged('wrong length');
  const output = Buffer.allocUnsafe(reader.bounded(length));
  reader.checked(() => snappyUncompress(block, output));
  return output;
}
