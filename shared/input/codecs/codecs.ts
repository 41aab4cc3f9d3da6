import { bzip2 } from './bzip2/codec.ts';
import type { Codec } from './codec.ts';
import { hadoopLz4, lz4 } from './lz4/codec.ts';
import { framedSnappy, hadoopSnappy, rawSnappy, xerialSnappy } from './snappy/codec.ts';
import { brotli, deflate, gzip, zlib } from './zlib/codec.ts';
import { zstd } from './zstd/codec.ts';

/** Those with no magic are tried in this order, the strictest first. */
export const CODECS: readonly Codec[] = [
  ...[gzip, bzip2, zstd, lz4, framedSnappy, xerialSnappy],
  ...[zlib, hadoopSnappy, hadoopLz4, rawSnappy, deflate, brotli],
];

/** Joins the names of the codecs of a file that was packed more than once, the innermost first: `gzip in gzip`. */
export const WITHIN = ' in ';

const ENDINGS = new RegExp(`(\\.(${CODECS.flatMap(({ endings }) => endings).join('|')}))+$`, 'i');

export function codecNamed(name: string): Codec {
  const codec = CODECS.find((candidate) => candidate.name === name);
  if (!codec) throw new Error(`There is no codec named ${name}.`);
  return codec;
}

/** The name of the codec whose magic this start has. */
export function compressionOf(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 16);
  return CODECS.find(({ magic }) => magic?.test(hex))?.name;
}

export function withoutCodecEndings(fileName: string): string {
  return fileName.replace(ENDINGS, '');
}
