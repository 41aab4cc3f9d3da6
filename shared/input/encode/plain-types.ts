import { textAt } from '../text/cells.ts';
import { nestingOf } from '../values/nested-type.ts';
import { familyOf, type Reading } from '../values/reading.ts';
import type { ByteSink } from './byte-sink.ts';
import { STORED, type StoredType } from './parquet-file.ts';
import { digitAt, plainDate, plainTimestamp } from './plain-moments.ts';

/** A type whose plain spellings are stored without DuckDB. They are those that tell nothing new of a column's type. */
export interface PlainType {
  readonly stored: StoredType;
  /** It is stored as JSON, for DuckDB to cast. */
  readonly isNested?: boolean;
  /** Gives false, having written nothing, for any other spelling. */
  write(text: DataView, start: number, end: number, out: ByteSink): boolean;
}

const [MINUS, POINT] = [0x2d, 0x2e];
/** A double holds any whole number of so many digits, so one division by a power of ten rounds it rightly. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const INTEGER_LIMITS: Readonly<Record<string, number>> = { TINYINT: 2 ** 7, SMALLINT: 2 ** 15, INTEGER: 2 ** 31 };

export const PLAIN_TEXT: PlainType = {
  stored: STORED.text,
  write(text, start, end, out) {
    out.text(text, start, end);
    return true;
  },
};

/** Undefined for a type that only DuckDB converts. */
export function plainTypeOf(reading: Reading): PlainType | undefined {
  const { type, isFirm = false } = reading;
  // An inferred structure is widened to fit every value, so nothing in one needs a check.
  if (nestingOf(type) && !isFirm) return { ...PLAIN_TEXT, stored: STORED.json, isNested: true };
  if (familyOf(reading) === 'other') return undefined;
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type)?.map(Number) ?? [];
  if (precision && precision <= 18 && isFirm) return decimal(precision, scale as number);
  const limit = INTEGER_LIMITS[type];
  if (limit) return int32(STORED.int32, (text, start, end) => within(limit, wholeNumber(text, start, end, isFirm)));
  switch (type) {
    case 'VARCHAR':
      return PLAIN_TEXT;
    case 'BOOLEAN':
      return int32(STORED.int32, (text, start, end) => truthOf(textAt(text, start, end), isFirm));
    case 'BIGINT':
      return bigint(isFirm);
    case 'DOUBLE':
      return double(isFirm);
    case 'DATE':
      return int32(STORED.date, plainDate);
    case 'TIMESTAMP':
      return int64(STORED.timestamp(false), (text, start, end) => plainTimestamp(text, start, end, false));
    case 'TIMESTAMP WITH TIME ZONE':
      return int64(STORED.timestamp(true), (text, start, end) => plainTimestamp(text, start, end, true));
    default:
      return undefined;
  }
}

/** Gives NaN for a spelling that is not plain. */
type Parse = (text: DataView, start: number, end: number) => number;

function int32(stored: StoredType, parse: Parse): PlainType {
  return {
    stored,
    write(text, start, end, out) {
      const value = parse(text, start, end);
      if (!Number.isNaN(value)) out.int32(value);
      return !Number.isNaN(value);
    },
  };
}

function int64(stored: StoredType, parse: Parse): PlainType {
  return {
    stored,
    write(text, start, end, out) {
      const value = parse(text, start, end);
      if (!Number.isNaN(value)) out.int64(value);
      return !Number.isNaN(value);
    },
  };
}

function bigint(isFirm: boolean): PlainType {
  const short = int64(STORED.int64, (text, start, end) => wholeNumber(text, start, end, isFirm));
  return {
    stored: STORED.int64,
    write(text, start, end, out) {
      if (short.write(text, start, end, out)) return true;
      const digits = textAt(text, start, end);
      const value = /^-?[1-9]\d{15,18}$/.test(digits) ? BigInt(digits) : undefined;
      if (value === undefined || value !== BigInt.asIntN(64, value)) return false;
      out.bigInt64(value);
      return true;
    },
  };
}

function decimal(precision: number, scale: number): PlainType {
  const limit = 10 ** Math.min(precision, EXACT_DIGITS);
  return int64(STORED.decimal(precision, scale), (text, start, end) => {
    const digits = digitsOf(text, start, end, true);
    const value = places <= scale ? digits * (POWERS[scale - places] as number) : NaN;
    return Math.abs(value) < limit ? value : NaN;
  });
}

function double(isFirm: boolean): PlainType {
  return {
    stored: STORED.double,
    write(text, start, end, out) {
      let value = digitsOf(text, start, end, isFirm) / (POWERS[places] as number);
      if (Number.isNaN(value)) {
        const long = textAt(text, start, end);
        if (/^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/.test(long)) value = Number(long);
      }
      // A longer whole number may have been rounded.
      if (Math.abs(value) < 9e15) out.double(value);
      return Math.abs(value) < 9e15;
    },
  };
}

/** A declared integer may be written `7.00`. With three places it might be seven thousand. */
function wholeNumber(text: DataView, start: number, end: number, isFirm: boolean): number {
  const digits = digitsOf(text, start, end, isFirm);
  if (places === 0) return digits;
  const value = digits / (POWERS[places] as number);
  return isFirm && places < 3 && Number.isInteger(value) ? value : NaN;
}

/** How many digits followed the point in the last number that `digitsOf` read. */
let places = 0;

/** A short number without its point, so -125 for `-1.25`, or NaN. A leading zero is plain only in a declared column. */
function digitsOf(text: DataView, start: number, end: number, isFirm: boolean): number {
  const first = text.getUint8(start) === MINUS ? start + 1 : start;
  let point = end;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = digitAt(text, at);
    if (digit <= 9) value = 10 * value + digit;
    else if (point === end && text.getUint8(at) === POINT && at < end - 1) point = at;
    else return NaN;
  }
  places = point === end ? 0 : end - point - 1;
  if (point <= first || point - first + places > EXACT_DIGITS) return NaN;
  if (!isFirm && point - first > 1 && digitAt(text, first) === 0) return NaN;
  return first > start ? -value : value;
}

function within(limit: number, value: number): number {
  return value >= -limit && value < limit ? value : NaN;
}

function truthOf(text: string, isFirm: boolean): number {
  if (text === 'true' || (isFirm && text === '1')) return 1;
  return text === 'false' || (isFirm && text === '0') ? 0 : NaN;
}
