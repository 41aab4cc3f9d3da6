import { Unreadable } from '../../base/unreadable.ts';
import type { ObjectStore } from '../../store/object-store.ts';
import { type Head, head, once } from '../codecs/byte-queue.ts';
import { FileStart } from '../codecs/file-start.ts';
import { type FileKind, kindOf } from '../codecs/magic.ts';
import type { Source } from '../data-file.ts';
import { LIMITS } from '../limits.ts';
import { isBinary } from './binary.ts';
import { type Document, linesOfDocument } from './documents.ts';
import { guessCodePage, markedEncoding, toUtf8, UTF8, Utf8Reader, withoutBom } from './encoding.ts';
import { lineBlocks } from './lines.ts';
import { linesOf } from './row.ts';

/** The first whole lines of a file. */
export interface Sample {
  /** What they were decoded from. */
  readonly raw: Buffer;
  /** As UTF-8, without a byte-order mark. */
  readonly bytes: Buffer;
  readonly lines: readonly string[];
  readonly encoding: string;
  readonly isEncodingGuessed: boolean;
  readonly isWhole: boolean;
}

const UNPACK = 'Unpack it, and upload the files in it.';
const REMEDIES: Partial<Record<FileKind, string>> = {
  ORC: "Convert it to Parquet: with Athena's UNLOAD … WITH (format = 'PARQUET'), or with pyarrow.orc.read_table and pyarrow.parquet.write_table.",
  Excel: 'Only .xlsx with no password is read. Save it as that, or as CSV.',
  Arrow: 'Convert it to Parquet.',
  ...{ tar: UNPACK, '7z': UNPACK, RAR: UNPACK },
};

export async function startOf(store: ObjectStore, source: Source, length: number): Promise<Head> {
  return (await FileStart.open(store, source)).read(length);
}

export async function sampleText(
  file: FileStart,
  length: number,
  declared?: string,
  document?: Document,
): Promise<Sample> {
  const start = await file.read(length);
  const kind = document ? undefined : kindOf(start.bytes);
  if (kind) throw new Unreadable(refusalOf(kind));

  const decode = async (encoding: string): Promise<Pick<Sample, 'raw' | 'bytes' | 'isWhole'>> => {
    const { bytes: raw, isWhole } = document
      ? await head(linesOfDocument(toUtf8(file.stream(), encoding), document, file), length)
      : start;
    return { raw, isWhole, bytes: await wholeLines(toUtf8(once(raw), document ? UTF8 : encoding), isWhole) };
  };
  const given = givenEncoding(start.bytes, declared);
  const first = await decode(given ?? UTF8);
  if (isBinary(given ? first.bytes : withoutBom(first.raw))) throw notText();
  if (first.bytes.length === 0 && !first.isWhole && length <= LIMITS.recordBytes)
    return sampleText(file, length * 12, declared, document);

  const reader = new Utf8Reader();
  if (!given) reader.read(first.bytes);
  // A few bytes with no line end are too little to tell a code page from noise.
  const isScrap = first.isWhole && first.bytes.length < 100 && !/[\r\n]/.test(first.bytes.toString('latin1'));
  if (reader.invalid && isScrap && !/\.(csv|tsv|txt|log|jsonl?)$/i.test(file.name)) throw notText();
  const guess = reader.invalid ? await guessCodePage(reader) : undefined;
  const text = guess ? await decode(guess) : first;
  const encoding = guess ?? given ?? UTF8;
  return { ...text, lines: linesOf(text.bytes.toString()), encoding, isEncodingGuessed: Boolean(guess) };
}

/** By the file's own mark, or else by its table file. */
export function givenEncoding(start: Buffer, declared?: string): string | undefined {
  return markedEncoding(start) ?? declared?.toLowerCase().replace(/^utf-?8(-sig)?$/, UTF8);
}

function notText(): Unreadable {
  return new Unreadable('is not text, nor a format that Pintail reads.');
}

function refusalOf(kind: FileKind): string {
  if (kind === 'zip' || kind === 'Parquet') return `holds a ${kind} file. Upload that by itself.`;
  const remedy =
    REMEDIES[kind] ?? 'It reads CSV, JSON, logs, Parquet, Avro and .xlsx, and unpacks gzip, zstd and more.';
  return `is in ${kind} format, which Pintail does not read. ${remedy}`;
}

async function wholeLines(text: AsyncIterable<Buffer>, isWhole: boolean): Promise<Buffer> {
  const blocks: Buffer[] = [];
  for await (const block of lineBlocks(text)) blocks.push(block);
  return withoutBom(
    Buffer.concat(
      isWhole ? blocks : blocks.filter((block) => /[\r\n]/.test(block.toString('latin1', block.length - 1))),
    ),
  );
}

export function codePageWarning(encoding: string): string {
  return `is not UTF-8, and was read as ${encoding}. If its letters look wrong, declare \`encoding\`.`;
}
