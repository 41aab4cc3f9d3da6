import { isUtf8 } from 'node:buffer';
import { blobText, decimalOf, TIMESTAMPTZ } from '../schema.ts';

/** A value from a manifest, as JSON can hold it: an int is a number, bytes are hex, and anything else is its text. */
export type Value = number | string;

const MICROS_IN_DAY = 86_400_000_000n;

export function toValue(avro: unknown, isInt: boolean): Value {
  if (Buffer.isBuffer(avro)) return avro.toString('hex');
  return isInt ? Number(avro) : Object.is(avro, -0) ? '-0' : String(avro);
}

/** Text that casts to the type. A column keeps the values that it had before it was promoted. */
export function textOf(value: Value, type: string): string {
  const decimal = decimalOf(type);
  if (decimal) return withPoint(signed(Buffer.from(String(value), 'hex')), decimal.scale);
  switch (type) {
    case 'BLOB':
      return blobText(Buffer.from(String(value), 'hex'));
    case 'DATE':
      return dayText(Number(value));
    case 'TIME':
      return timeText(BigInt(value), 6);
    case 'TIMESTAMP':
    case TIMESTAMPTZ:
    case 'TIMESTAMP_NS':
      return typeof value === 'number' ? dayText(value) : momentText(BigInt(value), type === 'TIMESTAMP_NS' ? 9 : 6);
    default:
      return String(value);
  }
}

export function icebergRange(min: string, max: string, type: string): [string, string] | undefined {
  const [from, to] = [min, max].map((hex) => boundText(Buffer.from(hex, 'hex'), type));
  return from !== undefined && to !== undefined ? [from, to] : undefined;
}

/** Whether two ranges of bounds are sure to share no value. */
export function areApart(a: readonly [string, string], b: readonly [string, string], type: string): boolean {
  const isBelow = (max: string, min: string): boolean => {
    // Hex sorts as the bytes do.
    if (type === 'VARCHAR') return max < min && !min.startsWith(max);
    const [high, low] = [max, min].map((hex) =>
      /^(INTEGER|BIGINT|DATE)$/.test(type) ? wholeBound(Buffer.from(hex, 'hex')) : undefined,
    );
    return high !== undefined && low !== undefined && BigInt(high) < BigInt(low);
  };
  return isBelow(a[1], b[0]) || isBelow(b[1], a[0]);
}

/** Bounds of floating-point columns leave out NaN, so they are of no use. */
function boundText(bytes: Buffer, type: string): string | undefined {
  if (type === 'VARCHAR') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (decimalOf(type)) return bytes.length > 0 ? textOf(bytes.toString('hex'), type) : undefined;
  const value = /^(INTEGER|BIGINT|DATE|TIMESTAMP|TIMESTAMP WITH TIME ZONE)$/.test(type) ? wholeBound(bytes) : undefined;
  return value === undefined ? undefined : textOf(value, type);
}

function wholeBound(bytes: Buffer): Value | undefined {
  if (bytes.length === 4) return bytes.readInt32LE();
  return bytes.length === 8 ? String(bytes.readBigInt64LE()) : undefined;
}

function signed(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

function withPoint(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const whole = digits.length - scale;
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, whole)}${scale > 0 ? '.' : ''}${digits.slice(whole)}`;
}

/** The calendar repeats every 400 years, which brings any day within the range of a `Date`. */
function dayText(days: number): string {
  const cycles = Math.floor(days / 146_097);
  const date = new Date((days - cycles * 146_097) * 86_400_000);
  const year = date.getUTCFullYear() + cycles * 400;
  return `${year < 0 ? '-' : ''}${String(Math.abs(year)).padStart(4, '0')}${date.toISOString().slice(4, 10)}`;
}

function timeText(units: bigint, digits: number): string {
  const [seconds = '', fraction] = withPoint(units, digits).split('.');
  return `${new Date(Number(seconds) * 1000).toISOString().slice(11, 19)}.${fraction}`;
}

function momentText(units: bigint, digits: number): string {
  const day = MICROS_IN_DAY * 10n ** BigInt(digits - 6);
  const time = ((units % day) + day) % day;
  return `${dayText(Number((units - time) / day))} ${timeText(time, digits)}`;
}
