import { Unreadable } from '../../base/unreadable.ts';
import { LIMITS } from '../limits.ts';
import { isBinary, isPlainText } from '../text/binary.ts';
import type { Codec } from './codec.ts';
import { CODECS, compressionOf } from './codecs.ts';
import type { FileStart } from './file-start.ts';
import { kindOf } from './magic.ts';

/** The file with all its codecs undone. Unpacks `length` bytes of it, which the caller will want anyway. */
export async function unpackAll(file: FileStart, length: number, layers = 0): Promise<FileStart> {
  const { bytes, isWhole } = await file.read(length);
  const named = compressionOf(bytes);
  const inner = named ? file.unpackedBy(named) : await tryCodecs(file, bytes, isWhole, length);
  if (!inner) return file;
  if (layers === LIMITS.layers) throw new Unreadable(`is packed over ${LIMITS.layers} times, which is the limit.`);
  return unpackAll(inner, length, layers + 1);
}

/** Some codecs leave no mark, so they are tried on whatever is not plainly something else. */
async function tryCodecs(
  file: FileStart,
  start: Buffer,
  isWhole: boolean,
  length: number,
): Promise<FileStart | undefined> {
  if (start.length === 0 || kindOf(start)) return undefined;
  const { source, name } = file;
  const size = isWhole ? start.length : source.compression ? Infinity : (source.member ?? source).size;
  const ending = source.compression ? '' : name.slice(name.lastIndexOf('.') + 1).toLowerCase();
  const isNamed = ({ endings }: Codec): boolean => endings.includes(ending);
  const isText = isPlainText(start);
  const unmarked = CODECS.filter(({ magic }) => !magic);
  let complaint: Unreadable | undefined;
  for (const codec of [...unmarked.filter(isNamed), ...unmarked.filter((other) => !isNamed(other))]) {
    if (codec.mayStart?.(start, size) === false) continue;
    // A few bytes of text may be Snappy too, but a whole page of it is not.
    if (isText && !isNamed(codec) && !(codec.mayStart && isWhole)) continue;
    const inner = file.unpackedBy(codec.name);
    try {
      const unpacked = await inner.read(length);
      // A decoder may get some way into text by chance, but not to a proper end.
      if (unpacked.isWhole || isNamed(codec) || codec.mayStart || isBinary(start)) return inner;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      if (isNamed(codec)) complaint ??= error;
    }
  }
  // A browser may unpack a download and keep its name.
  if (isText && start.includes('\n')) return undefined;
  if (complaint) throw complaint;
  if (unmarked.some(isNamed)) throw new Unreadable(`is a truncated or corrupt .${ending} file.`);
  return undefined;
}
