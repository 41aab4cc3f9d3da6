import { KB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import { head, once } from '../codecs/byte-queue.ts';
import { compressionOf } from '../codecs/codecs.ts';
import { kindOf } from '../codecs/magic.ts';
import { packedRange, readLazily, unpack } from '../codecs/unpack.ts';
import type { Source } from '../data-file.ts';
import { LIMITS } from '../limits.ts';
import { guessCodePage, markedEncoding, toUtf8, UTF8, Utf8Reader, withoutBom } from './encoding.ts';
import { lineBlocks } from './lines.ts';
import { linesOf } from './row.ts';

/** The first whole lines of a file. */
export interface Sample {
  readonly raw: Buffer;
  /** As UTF-8, without a byte-order mark. */
  readonly bytes: Buffer;
  readonly lines: readonly string[];
  readonly encoding: string;
  readonly isEncodingGuessed: boolean;
  readonly isWhole: boolean;
}

export function startOf(store: ObjectStore, source: Source, length: number): ReturnType<typeof head> {
  return head(unpack(source, readLazily(store, source, packedRange(source))), length);
}

export async function sampleText(
  store: ObjectStore,
  source: Source,
  length: number,
  declared?: string,
): Promise<Sample> {
  const { bytes: raw, isWhole } = await startOf(store, source, length);
  const kind = compressionOf(raw) ?? kindOf(raw);
  if (kind) throw new Unreadable(refusalOf(kind));

  const given = markedEncoding(raw) ?? declared?.toLowerCase().replace(/^utf-?8(-sig)?$/, UTF8);
  const bytes = await decodeLines(raw, given ?? UTF8, isWhole);
  if (bytes.length === 0 && !isWhole && length <= LIMITS.recordBytes)
    return sampleText(store, source, length * 12, declared);
  const controls = bytes.subarray(0, KB).filter((byte) => byte > 0 && byte < 8).length;
  if (bytes[0] === 0 || (controls > 8 && bytes.includes(0)))
    throw new Unreadable('is not text, nor a format that Pintail reads.');

  const reader = new Utf8Reader();
  if (!given) reader.read(bytes);
  const guess = reader.invalid ? await guessCodePage(reader) : undefined;
  const text = guess ? await decodeLines(raw, guess, isWhole) : bytes;
  const encoding = guess ?? given ?? UTF8;
  return { raw, bytes: text, lines: linesOf(text.toString()), encoding, isEncodingGuessed: Boolean(guess), isWhole };
}

function refusalOf(kind: string): string {
  if (['gzip', 'bzip2', 'zstd', 'zip', 'Parquet'].includes(kind)) return `holds a ${kind} file. Upload that by itself.`;
  return `is in ${kind} format. Pintail reads CSV, JSON Lines, text and Parquet, and unpacks gzip, bzip2, zstd and zip.`;
}

async function decodeLines(raw: Buffer, encoding: string, isWhole: boolean): Promise<Buffer> {
  const blocks: Buffer[] = [];
  for await (const block of lineBlocks(toUtf8(once(raw), encoding))) blocks.push(block);
  return withoutBom(
    Buffer.concat(
      isWhole ? blocks : blocks.filter((block) => /[\r\n]/.test(block.toString('latin1', block.length - 1))),
    ),
  );
}

export function codePageWarning(encoding: string): string {
  return `is not UTF-8, and was read as ${encoding}. If its letters look wrong, declare \`encoding\`.`;
}
