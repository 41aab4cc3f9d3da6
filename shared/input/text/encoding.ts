import { isUtf8 } from 'node:buffer';
import { KB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { nextLine } from './lines.ts';

export const UTF8 = 'utf-8';
const BOM = Buffer.from('\ufeff');

/** Stands in for bytes that are not text. No valid input decodes to half of a surrogate pair. */
const UNDECODABLE = '\udfff';
const HALF_PAIR = /\p{Surrogate}/u;

const MARKS = { efbbbf: UTF8, fffe0000: 'utf-32le', '0000feff': 'utf-32be', fffe: 'utf-16le', feff: 'utf-16be' };

/** What a byte-order mark, or the zero bytes of UTF-16, say of a file. */
export function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  const marked = Object.entries(MARKS).find(([mark]) => hex.startsWith(mark));
  if (marked) return marked[1];
  const sample = start.subarray(0, KB);
  if (!sample.includes(0)) return undefined;
  const zeros = (side: number): number => sample.filter((byte, at) => at % 2 === side && byte === 0).length;
  if (zeros(1) > sample.length / 8 && zeros(1) > 10 * zeros(0)) return 'utf-16le';
  return zeros(0) > sample.length / 8 && zeros(0) > 10 * zeros(1) ? 'utf-16be' : undefined;
}

export function withoutBom(bytes: Buffer): Buffer {
  return bytes.subarray(0, BOM.length).equals(BOM) ? bytes.subarray(BOM.length) : bytes;
}

/** Whether a line end is the byte that it is in ASCII, so that a file can be cut there. */
export function isSplittable(encoding: string): boolean {
  return !/^(utf-?(16|32|7)|ucs)/i.test(encoding);
}

/** The same text as UTF-8. What could not be decoded stays invalid, so that its row is refused. */
export async function* toUtf8(stream: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  if (encoding === UTF8) return yield* stream;
  const decode = await decoderFor(encoding);
  for await (const chunk of stream) yield decode(chunk);
  yield decode();
}

/** Call the result with each chunk, and then with none. */
export async function decoderFor(encoding: string): Promise<(chunk?: Buffer) => Buffer> {
  if (encoding === UTF8) return (chunk = Buffer.alloc(0)) => chunk;
  const iconv = (await import('iconv-lite')).default;
  if (!iconv.encodingExists(encoding)) throw new Unreadable(`cannot be read in the unknown encoding ${encoding}.`);
  const decoder = iconv.getDecoder(encoding, { stripBOM: false });
  const invalid = isSplittable(encoding) ? /\ufffd/ : HALF_PAIR;
  let held = '';
  return (chunk) => {
    const text = held + (chunk ? decoder.write(chunk) : (decoder.end() ?? ''));
    held = chunk && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    const pieces = text.slice(0, text.length - held.length).split(invalid);
    if (pieces.length === 1) return Buffer.from(pieces[0] ?? '');
    return Buffer.concat(pieces.flatMap((piece) => [Buffer.of(0xff), Buffer.from(piece)]).slice(1));
  };
}

/** Whole lines of supposed UTF-8 as a string, with what they show of their real encoding. */
export class Utf8Reader {
  /** The first lines that are not UTF-8, cut to their unusual part, in Latin-1. */
  invalid = '';
  /** Whether some line is valid UTF-8 and more than ASCII. */
  hasMultibyte = false;

  read(bytes: Buffer): string {
    if (isUtf8(bytes)) return this.valid(bytes);
    const lines: string[] = [];
    for (let start = 0; start < bytes.length; ) {
      const line = bytes.subarray(start, nextLine(bytes, start));
      lines.push(isUtf8(line) ? this.valid(line) : this.damaged(line));
      start += line.length;
    }
    return lines.join('');
  }

  private valid(bytes: Buffer): string {
    const text = bytes.toString();
    this.hasMultibyte ||= text.length < bytes.length;
    return text;
  }

  private damaged(line: Buffer): string {
    const from = Math.max(0, line.findIndex((byte) => byte > 127) - 20);
    if (this.invalid.length < 2 * KB) this.invalid += `${line.toString('latin1', from, from + 200)}\n`;
    const text = line.toString();
    this.hasMultibyte ||= /[^\0-\x7f\ufffd]/.test(text) && isWestern(line);
    return text.replaceAll('\ufffd', UNDECODABLE);
  }
}

export function isUndecodable(text: string): boolean {
  return HALF_PAIR.test(text);
}

/** Undefined for UTF-8 with some damaged lines, which no code page would read rightly. */
export async function guessCodePage({ invalid, hasMultibyte }: Omit<Utf8Reader, 'read'>): Promise<string | undefined> {
  const bytes = Buffer.from(invalid, 'latin1');
  const { likeliestCodePage, WESTERN } = await import('./code-pages.ts');
  const name = likeliestCodePage(bytes);
  return hasMultibyte && (name === WESTERN || isWestern(bytes)) ? undefined : name;
}

/** Accents stand alone among plain letters, while other scripts make runs of high bytes. */
function isWestern(bytes: Buffer): boolean {
  const runs = bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  return runs.filter((run) => run.length > 2).length * 4 <= runs.length;
}
