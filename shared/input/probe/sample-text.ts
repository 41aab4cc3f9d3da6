import { KB } from '../../sizes.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import { head } from '../bytes/byte-queue.ts';
import { guessCodePage, markedEncoding, toUtf8, UTF8, Utf8Reader, withoutBom } from '../bytes/encoding.ts';
import { lineBlocks } from '../bytes/lines.ts';
import { type FileKind, kindOf } from '../bytes/magic.ts';
import { packedRange, readLazily, unpack } from '../bytes/unpack.ts';
import { LIMITS, Unreadable } from '../limits.ts';
import type { Source } from '../sheet.ts';

/** The first whole lines of a sheet. */
export interface Sample {
  readonly raw: Buffer;
  /** As UTF-8, without a byte-order mark. */
  readonly bytes: Buffer;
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
  const kind = kindOf(raw);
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
  return guess
    ? { raw, bytes: await decodeLines(raw, guess, isWhole), encoding: guess, isEncodingGuessed: true, isWhole }
    : { raw, bytes, encoding: given ?? UTF8, isEncodingGuessed: false, isWhole };
}

function refusalOf(kind: FileKind): string {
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

async function* once(bytes: Buffer): AsyncGenerator<Buffer> {
  yield bytes;
}
