import { digitAt } from '../../encode/plain-moments.ts';

export const [QUOTE, BACKSLASH, MINUS, POINT, SPACE, TAB] = [0x22, 0x5c, 0x2d, 0x2e, 0x20, 0x09] as const;
export const [OPEN_OBJECT, OPEN_LIST] = [0x7b, 0x5b] as const;

/** Thrown at text that is not strict JSON, or that the tolerant parser must report. */
export const NOT_PLAIN = new Error('Not plain JSON.');

export function skipSpaces(text: DataView, from: number): number {
  let at = from;
  for (let byte = text.getUint8(at); byte <= SPACE && (byte === SPACE || byte === TAB); ) byte = text.getUint8(++at);
  return at;
}

/** The first quote, backslash or control character. It tests four bytes at once, by the borrows of a subtraction. */
export function nextSpecial(text: DataView, from: number): number {
  for (let at = from; ; at += 4) {
    const word = text.getInt32(at, true);
    const below = ((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101);
    const found = below & ~word & 0x80808080;
    if (found !== 0) return at + ((31 - Math.clz32(found & -found)) >> 3);
  }
}

/** The closing quote of the string that goes on at `from`. */
export function endOfString(text: DataView, from: number): number {
  for (let at = nextSpecial(text, from); ; at = nextSpecial(text, at + 2)) {
    const byte = text.getUint8(at);
    if (byte === QUOTE) return at;
    if (byte !== BACKSLASH || !isEscape(text, at + 1)) throw NOT_PLAIN;
  }
}

const marked = (characters: string): Uint8Array => {
  const marks = new Uint8Array(256);
  for (const byte of Buffer.from(characters)) marks[byte] = 1;
  return marks;
};
const ESCAPES = marked('"\\/bfnrt');
const HEX_DIGITS = marked('0123456789abcdefABCDEF');

function isEscape(text: DataView, at: number): boolean {
  if (text.getUint8(at) !== 0x75) return ESCAPES[text.getUint8(at)] === 1;
  for (let digit = 1; digit <= 4; digit++) if (!HEX_DIGITS[text.getUint8(at + digit)]) return false;
  return true;
}

/** The end of the digits before a number's point. */
export function endOfWhole(text: DataView, start: number): number {
  const first = text.getUint8(start) === MINUS ? start + 1 : start;
  return digitAt(text, first) === 0 ? first + 1 : endOfDigits(text, first);
}

export function endOfFraction(text: DataView, from: number): number {
  return text.getUint8(from) === POINT ? endOfDigits(text, from + 1) : from;
}

export function endOfExponent(text: DataView, from: number): number {
  if ((text.getUint8(from) | 0x20) !== 0x65) return from;
  const sign = text.getUint8(from + 1);
  return endOfDigits(text, sign === MINUS || sign === 0x2b ? from + 2 : from + 1);
}

function endOfDigits(text: DataView, from: number): number {
  let at = from;
  while (digitAt(text, at) <= 9) at++;
  if (at === from) throw NOT_PLAIN;
  return at;
}
