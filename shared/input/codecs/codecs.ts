import { bzip2 } from './bzip2/codec.ts';
import type { Codec } from './codec.ts';
import { deflate, gzip } from './gzip/codec.ts';
import { zstd } from './zstd/codec.ts';

export const CODECS: readonly Codec[] = [gzip, deflate, bzip2, zstd];

export function codecNamed(name: string): Codec {
  const codec = CODECS.find((candidate) => candidate.name === name);
  if (!codec) throw new Error(`There is no codec named ${name}.`);
  return codec;
}

/** The name of the codec that packed a stream with this start. */
export function compressionOf(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 16);
  return CODECS.find(({ magic }) => magic?.test(hex))?.name;
}
