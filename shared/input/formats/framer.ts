import { CR, LF, nextLine } from '../bytes/lines.ts';
import { type Dialect, fold, type KeyValueLayout, type TextLayout } from '../sheet.ts';
import { keyOf } from './key-value.ts';

const SPACE = 32;

/** Finds where records end, in blocks of whole lines that it is shown in order. It does not parse them. */
export class Framer {
  /** All that a reader must know to start at a line in the middle of a file. */
  inQuotes = false;
  /** Line feeds seen inside quotes. */
  quotedLines = 0;
  /** Quotes seen that RFC 4180 does not allow. */
  strayQuotes = 0;
  doubledQuotes = 0;

  /** Reads up to the first place between records and gives its offset, or reads the whole block and gives -1. */
  seek(block: Buffer): number {
    let offset = 0;
    while (this.inQuotes && offset < block.length) {
      const end = nextLine(block, offset);
      this.skim(block.subarray(offset, end));
      offset = end;
    }
    return this.inQuotes ? -1 : offset;
  }

  skim(_block: Buffer): void {}

  /** Whether the last record read is sure to be whole, whatever line comes next. */
  get isBetweenRecords(): boolean {
    return !this.inQuotes;
  }
}

export function framerFor(layout: TextLayout, inQuotes = false): Framer {
  if (layout.format === 'key-value') return new KeyValueFramer(layout);
  return layout.format === 'csv' && layout.quote ? new CsvFramer(layout, inQuotes) : new Framer();
}

/** Follows the quotes by the rules of `csvRecords`. */
class CsvFramer extends Framer {
  constructor(
    private readonly dialect: Dialect,
    inQuotes: boolean,
  ) {
    super();
    this.inQuotes = inQuotes;
  }

  override skim(block: Buffer): void {
    const quote = this.dialect.quote.charCodeAt(0);
    const delimiter = this.dialect.delimiter.charCodeAt(0);
    const escapeMark = this.dialect.escape?.charCodeAt(0) ?? -1;
    const endsField = (byte = LF): boolean => byte === delimiter || byte === LF || byte === CR;
    const { length } = block;
    let { inQuotes } = this;
    for (let at = 0; at < length; at++) {
      if (inQuotes) {
        const byte = block[at];
        if (byte === quote) {
          if (block[at + 1] === quote) {
            at++;
            this.doubledQuotes++;
          } else {
            inQuotes = false;
            if (!endsField(block[at + 1])) this.strayQuotes++;
          }
        } else if (byte === LF) this.quotedLines++;
        else if (byte === escapeMark && (block[at + 1] === quote || block[at + 1] === escapeMark)) at++;
        continue;
      }
      // The native search wins only over a long stretch.
      const near = Math.min(at + 48, length);
      while (at < near && block[at] !== quote) at++;
      if (at === near) at = block.indexOf(quote, at);
      if (at < 0) break;
      let start = at;
      while (start > 0 && block[start - 1] === SPACE && delimiter !== SPACE) start--;
      inQuotes = start === 0 || endsField(block[start - 1]);
      if (!inQuotes || start < at) this.strayQuotes++;
    }
    this.inQuotes = inQuotes;
  }
}

class KeyValueFramer extends Framer {
  constructor(private readonly layout: KeyValueLayout) {
    super();
  }

  override get isBetweenRecords(): boolean {
    return false;
  }

  override seek(block: Buffer): number {
    const key = fold(this.layout.key);
    for (let start = 0, end = 0; start < block.length; start = end) {
      end = nextLine(block, start);
      if (fold(keyOf(block.toString('utf8', start, end))) === key) return this.layout.keyIs === 'first' ? start : end;
    }
    return -1;
  }
}
