import { LIMITS } from '../../limits.ts';
import { Framer } from '../../text/framer.ts';
import { CR, LF } from '../../text/lines.ts';
import type { Dialect } from './layout.ts';

/** Whether an escape before this character stands for the character. These are the ones that Redshift escapes. */
export function isEscapable(character: string | undefined, { delimiter, quote, escape: mark }: Dialect): boolean {
  return character !== undefined && (`${delimiter}${quote}${mark}\r\n`.includes(character) || /["']/.test(character));
}

/** A record with no quotes, whose delimiters and line ends are escaped instead. A field of only `\N` is NULL. */
export function escapedRecord(text: string, start: number, dialect: Dialect): { text: string; cells: string[] } {
  const cells: string[] = [];
  let [cell, piece, first] = ['', start, start];
  for (let at = start; ; at++) {
    const character = text[at];
    if (character === dialect.escape && isEscapable(text[at + 1], dialect)) {
      cell += text.slice(piece, at);
      piece = ++at;
      continue;
    }
    const isEnd = character === undefined || character === '\n' || character === '\r';
    if (!isEnd && character !== dialect.delimiter) continue;
    cell = text.slice(first, at) === `${dialect.escape}N` ? '' : cell + text.slice(piece, at);
    if (cells.length < 2 * LIMITS.columns) cells.push(dialect.trim ? cell.trim() : cell);
    if (isEnd) return { text: text.slice(start, at), cells };
    [cell, piece, first] = ['', at + 1, at + 1];
  }
}

/** Here `inQuotes` means that the last line end was escaped. */
export class EscapeFramer extends Framer {
  constructor(
    private readonly mark: string,
    inQuotes: boolean,
  ) {
    super();
    this.inQuotes = inQuotes;
  }

  override skim(block: Buffer): void {
    if (block.length === 0) return;
    let marks = 0;
    while (block[block.length - 2 - marks] === this.mark.charCodeAt(0)) marks++;
    this.inQuotes = (block.at(-1) === LF || block.at(-1) === CR) && marks % 2 === 1;
  }
}
