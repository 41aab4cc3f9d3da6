import { Unreadable } from '../../../base/unreadable.ts';
import { withoutBom } from '../../text/encoding.ts';

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const OPEN_ARRAY = 91;
const BACKSLASH = 92;
const CLOSE_ARRAY = 93;
const OPEN_OBJECT = 123;
const CLOSE_OBJECT = 125;
/** Comes before each value in RFC 7464. */
const RECORD_SEPARATOR = 30;

/** JSON in any framing as one record a line. */
export async function* jsonLinesOf(bytes: AsyncIterable<Buffer>, within?: string): AsyncGenerator<Buffer> {
  const splitter = new JsonSplitter(within);
  let isFirst = true;
  for await (const chunk of bytes) {
    yield splitter.push(isFirst ? withoutBom(chunk) : chunk);
    isFirst &&= chunk.length === 0;
  }
  yield splitter.end();
}

/**
 * Puts each record of a stream of JSON on a line of its own. A record is an outer value, or an element of an outer
 * array. Only brackets and quotes are followed: whether a record is valid is for the parser of lines to say.
 */
export class JsonSplitter {
  /** How many have ended. */
  records = 0;
  /** Brackets open in the current record. */
  private depth = 0;
  private inString = false;
  private isEscaped = false;
  /** In a record that has no brackets, and so is no row. */
  private inScalar = false;
  /** After a line end in a record, whose indentation is left out. */
  private isIndenting = false;
  private inArray = false;
  /** What must come next, spaces aside, of the text around an array. */
  private awaited = '';
  private readonly opening: string;
  private readonly closing: string;

  /** With `within`, the array is under that key of an object. */
  constructor(private readonly within?: string) {
    [this.opening, this.closing] = within === undefined ? ['[', ']'] : [`{"${within}":[`, ']}'];
  }

  /** Whether a record or an array has started and not ended. */
  get isOpen(): boolean {
    return this.depth > 0 || this.inString || this.inArray;
  }

  push(input: Buffer): Buffer {
    // At worst, every other byte ends a record.
    const output = Buffer.allocUnsafe(input.length + (input.length >> 1) + 2);
    const place = { at: 0, end: 0 };
    while (place.at < input.length) {
      if (this.depth > 0 || this.inString) this.copyRecord(input, output, place);
      else {
        this.stepBetween(input[place.at++] as number, output, place);
        if (this.depth > 0) this.copyIfOnOneLine(input, output, place);
      }
    }
    return output.subarray(0, place.end);
  }

  end(): Buffer {
    if (this.depth > 0 || this.inString) throw this.damaged('the file ends inside it, or a bracket is missing');
    if (this.inArray || this.awaited) throw this.damaged('the file ends before its array is closed');
    return Buffer.alloc(0);
  }

  private stepBetween(byte: number, output: Buffer, place: { end: number }): void {
    const isGap = byte === SPACE || byte === LF || byte === CR || byte === TAB || byte === RECORD_SEPARATOR;
    const isBracket = byte === OPEN_OBJECT || byte === OPEN_ARRAY || byte === CLOSE_ARRAY;
    if (this.inScalar && (isBracket || byte === COMMA || byte === LF || byte === CR)) {
      output[place.end++] = LF;
      this.records++;
      this.inScalar = false;
    }
    if (!this.inScalar && (isGap || (byte === COMMA && !this.awaited))) return;
    if (!this.awaited && (this.inArray ? byte === CLOSE_ARRAY : byte === OPEN_ARRAY || this.within !== undefined)) {
      this.awaited = this.inArray ? this.closing : this.opening;
      this.inArray = !this.inArray;
    }
    if (this.awaited) {
      if (byte !== this.awaited.charCodeAt(0)) throw this.damaged(`expected ${this.opening}…${this.closing} around it`);
      this.awaited = this.awaited.slice(1);
      return;
    }
    output[place.end++] = byte;
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.depth = 1;
    else [this.inScalar, this.inString] = [true, byte === QUOTE];
  }

  /** The usual record needs no change, and is copied natively, which is over twice as fast. */
  private copyIfOnOneLine(input: Buffer, output: Buffer, place: { at: number; end: number }): void {
    const end = endOnOneLine(input, place.at);
    if (end < 0) return;
    place.end += input.copy(output, place.end, place.at, end);
    output[place.end++] = LF;
    place.at = end;
    this.depth = 0;
    this.records++;
  }

  /** Up to the end of the record or of the input. Many bytes pass here, so its state is kept in locals. */
  private copyRecord(input: Buffer, output: Buffer, place: { at: number; end: number }): void {
    let { at, end } = place;
    let { depth, inString, isEscaped, isIndenting } = this;
    const { length } = input;
    while (at < length && (depth > 0 || inString)) {
      let byte = input[at++] as number;
      if (inString) {
        if (isEscaped) isEscaped = false;
        else {
          while (byte !== QUOTE && byte !== BACKSLASH && byte > CR && at < length) {
            output[end++] = byte;
            byte = input[at++] as number;
          }
          inString = byte !== QUOTE;
          isEscaped = byte === BACKSLASH;
        }
        if (byte === LF || byte === CR) throw this.damaged('a string is not closed on its line');
      } else if (byte > SPACE) {
        isIndenting = false;
        if (byte === QUOTE) inString = true;
        else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
        else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) {
          output[end++] = byte;
          byte = LF;
          this.records++;
        }
      } else if (byte === LF || byte === CR || (isIndenting && (byte === SPACE || byte === TAB))) {
        if (isIndenting) continue;
        // One space stays, so that two values with no comma between them do not become one.
        isIndenting = true;
        byte = SPACE;
      }
      output[end++] = byte;
    }
    place.at = at;
    place.end = end;
    this.depth = depth;
    this.inString = inString;
    this.isEscaped = isEscaped;
    this.isIndenting = isIndenting;
  }

  private damaged(reason: string): Unreadable {
    return new Unreadable(`is truncated or corrupt JSON at record ${this.records + 1} (${reason}).`);
  }
}

/** Where a record ends whose first bracket is just before `from`, or -1 if a line or the input ends first. */
function endOnOneLine(input: Buffer, from: number): number {
  const { length } = input;
  for (let at = from, depth = 1; at < length; ) {
    let byte = input[at++] as number;
    if (byte === QUOTE) {
      do {
        if (at >= length) return -1;
        byte = input[at++] as number;
        if (byte > BACKSLASH) continue;
        if (byte <= CR || (byte === BACKSLASH && (input[at++] ?? 0) <= CR)) return -1;
      } while (byte !== QUOTE);
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (--depth === 0) return at;
    } else if (byte <= CR) return -1;
  }
  return -1;
}
