import type { Cursor } from './cursor.ts';
import type { Decoder } from './decoder.ts';
import type { AvroType } from './schema.ts';

/** The SQL type of single values. `asJson` reads one so that JSON carries it exactly, where the usual way would not. */
export interface Scalar {
  readonly type: string;
  readonly asJson?: Decoder;
}

const ZONED = 'TIMESTAMP WITH TIME ZONE';
const DAY_MS = 86_400_000;
const MOST_DIGITS = 38;

const PLAIN: Partial<Record<AvroType['kind'], Scalar>> = {
  boolean: { type: 'BOOLEAN' },
  int: { type: 'INTEGER' },
  long: { type: 'BIGINT', asJson: (cursor) => exact(cursor.integer()) },
  float: { type: 'FLOAT', asJson: (cursor) => exact(cursor.bytes.readFloatLE(cursor.skip(4))) },
  double: { type: 'DOUBLE', asJson: (cursor) => exact(cursor.bytes.readDoubleLE(cursor.skip(8))) },
};

/** By the type beneath and the logical type. Any other pair is read as the type beneath, as the specification says. */
const LOGICAL: Readonly<Record<string, Scalar>> = {
  'int date': { type: 'DATE', asJson: (cursor) => isoOf(cursor.int() * DAY_MS).slice(0, -9) },
  'int time-millis': { type: 'TIME', asJson: (cursor) => momentOf(cursor, 3).slice(11) },
  'long time-micros': { type: 'TIME', asJson: (cursor) => momentOf(cursor, 6).slice(11) },
  'long timestamp-millis': { type: ZONED, asJson: (cursor) => `${momentOf(cursor, 3)}Z` },
  'long timestamp-micros': { type: ZONED, asJson: (cursor) => `${momentOf(cursor, 6)}Z` },
  'long timestamp-nanos': { type: 'TIMESTAMP_NS', asJson: (cursor) => momentOf(cursor, 9) },
  'long local-timestamp-millis': { type: 'TIMESTAMP', asJson: (cursor) => momentOf(cursor, 3) },
  'long local-timestamp-micros': { type: 'TIMESTAMP', asJson: (cursor) => momentOf(cursor, 6) },
  'long local-timestamp-nanos': { type: 'TIMESTAMP_NS', asJson: (cursor) => momentOf(cursor, 9) },
  'fixed16 uuid': { type: 'VARCHAR', asJson: (cursor) => uuidOf(cursor.slice(16)) },
  'fixed12 duration': { type: 'INTERVAL', asJson: (cursor) => intervalOf(cursor.slice(12)) },
};

export function scalarOf(type: AvroType): Scalar {
  const { logicalType, precision, scale = 0 } = type.attributes;
  const size = type.kind === 'fixed' ? type.size : undefined;
  const known = LOGICAL[`${type.kind}${size ?? ''} ${logicalType}`] ?? PLAIN[type.kind];
  if (known || (type.kind !== 'bytes' && type.kind !== 'fixed')) return known ?? { type: 'VARCHAR' };
  if (logicalType === 'decimal' && isWithin(precision, 1, 1000) && isWithin(scale, 0, precision)) {
    return {
      type: precision <= MOST_DIGITS ? `DECIMAL(${precision},${scale})` : 'VARCHAR',
      asJson: (cursor) => decimalOf(cursor.slice(size), precision, scale),
    };
  }
  return { type: 'BLOB', asJson: (cursor) => cursor.slice(size).toString('hex').replace(/../g, '\\x$&') };
}

function isWithin(value: unknown, least: number, most: number): value is number {
  return Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
}

/** Text for the numbers that JSON cannot hold. */
function exact(value: number | bigint): number | string {
  return typeof value === 'number' && Number.isFinite(value) ? value : String(value);
}

/** To the second, with no zone. */
function isoOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, -5).replace(/^\+0*/, '');
}

/** From a count of fractions of a second, each of so many decimal digits. */
function momentOf(cursor: Cursor, digits: number): string {
  const [count, perSecond] = [BigInt(cursor.integer()), BigInt(10 ** digits)];
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  return `${isoOf(Number((count - fraction) / perSecond) * 1000)}.${String(fraction).padStart(digits, '0')}`;
}

function decimalOf(bytes: Buffer, precision: number, scale: number): string {
  const value = bytes.length > 0 ? BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`)) : 0n;
  const digits = String(value < 0 ? -value : value);
  if (digits.length > precision) throw new Error('a decimal has more digits than its type');
  const padded = digits.padStart(scale + 1, '0');
  return `${value < 0 ? '-' : ''}${scale > 0 ? `${padded.slice(0, -scale)}.${padded.slice(-scale)}` : padded}`;
}

function uuidOf(bytes: Buffer): string {
  return bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function intervalOf(bytes: Buffer): string {
  return `${bytes.readUInt32LE(0)} months ${bytes.readUInt32LE(4)} days ${bytes.readUInt32LE(8)} milliseconds`;
}
