import { KB } from '../../../../base/sizes.ts';
import { LF } from '../../../text/lines.ts';
import type { CsvLayout } from '../layout.ts';
import { BLOCK_BYTES, separatorKernel } from './separators.ts';

const PAGE_BYTES = 64 * KB;
/** UTF-8 never has this byte. */
const NO_QUOTE = 0xff;

/** Records of strict CSV, cut into fields. It lasts until the next are cut. */
export interface Fields {
  /** The records, and at least four bytes more. */
  readonly text: DataView;
  /** Field `n`, counted through all the rows, lies between the separators at `n` and `n + 1`. Quotes stay on. */
  readonly separators: Int32Array;
  readonly rows: number;
  readonly width: number;
}

/** Gives nothing unless a line feed ends every `width` fields. The caller checks that there are no more of them. */
export function splitFields(records: Buffer, { delimiter, quote, width }: CsvLayout): Fields | undefined {
  const { memory, findSeparators } = separatorKernel();
  const textBytes = (Math.floor(records.length / BLOCK_BYTES) + 2) * BLOCK_BYTES;
  // Every byte may be a separator, whose offset takes four.
  const lacking = 5 * textBytes + 2 * BLOCK_BYTES - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));

  const text = Buffer.from(memory.buffer, 0, textBytes);
  let length = records.copy(text);
  text.fill(0, length);
  if (records.at(-1) !== LF) text[length++] = LF;
  const start = textBytes + Int32Array.BYTES_PER_ELEMENT;
  const end = findSeparators(length, delimiter.charCodeAt(0), quote ? quote.charCodeAt(0) : NO_QUOTE, start);
  const separators = new Int32Array(memory.buffer, textBytes, (end - textBytes) / Int32Array.BYTES_PER_ELEMENT);
  separators[0] = -1;

  const rows = (separators.length - 1) / width;
  for (let row = 1; row <= rows; row++) if (text[separators[row * width] as number] !== LF) return undefined;
  return Number.isInteger(rows) ? { text: new DataView(memory.buffer), separators, rows, width } : undefined;
}
