import { isUtf8 } from 'node:buffer';
import { type Decimal, IonTypes, makeReader, type Reader } from 'ion-js';
import { KB } from '../../../base/sizes.ts';
import { kindOf } from '../../codecs/magic.ts';
import { decodeEach, type PackedReader } from '../../codecs/packed-reader.ts';
import { LIMITS } from '../../limits.ts';

/** What follows a version marker depends on nothing before it. DynamoDB writes one on every line. */
const MARKER = '\n$ion_1_0 ';
/** Of the byte that starts a binary value, whose high half is its type and whose low half is its length. */
const BINARY = { marker: 0xe0, sortedStruct: 0xd1, boolean: 1, lengthFollows: 14, null: 15 };
/** Beyond this, an exponent is not written out as zeros. */
const MOST_ZEROS = 40;

/** Each outer value as a line of JSON. */
export function ionAsJsonLines(bytes: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return decodeEach(bytes, 'Ion', async function* (source) {
    const stretch = await nextStretch(source);
    const isBinary = kindOf(stretch) === 'Ion';
    if (!isBinary && !isUtf8(stretch)) throw source.damaged('it is not UTF-8');
    if (isBinary && !endsBetweenValues(stretch)) throw source.damaged('unexpected end of file');
    const reader = source.checked(() => makeReader(isBinary ? new Uint8Array(stretch) : stretch.toString()));
    const nextLines = (): string => {
      let lines = '';
      while (lines.length < 256 * KB && reader.next()) lines += `${jsonOf(reader)}\n`;
      return lines;
    };
    for (let lines = source.checked(nextLines); lines !== ''; lines = source.checked(nextLines))
      yield Buffer.from(lines);
  });
}

/** The library reads only what is whole and in memory. */
async function nextStretch(source: PackedReader): Promise<Buffer> {
  for (let length = 256 * KB; await source.fill(Math.min(length, LIMITS.blockBytes + 1)); length *= 4) {
    const end = kindOf(source.bytes) === 'Ion' ? -1 : source.bytes.lastIndexOf(MARKER);
    if (end > 0) return source.take(end);
    source.bounded(source.bytes.length);
  }
  return source.take(source.bytes.length);
}

/** The library would make up the rest of a binary value that is cut short, so the outer values' lengths are added up. */
function endsBetweenValues(bytes: Buffer): boolean {
  let at = 0;
  while (at < bytes.length) {
    const descriptor = bytes[at++] as number;
    const short = descriptor & 0x0f;
    if (descriptor === BINARY.marker) at += 3;
    else if (short === BINARY.lengthFollows || descriptor === BINARY.sortedStruct) {
      let length = 0;
      for (let byte = 0; byte < 0x80; length = length * 128 + (byte & 0x7f)) byte = bytes[at++] ?? 0xff;
      at += length;
    } else if (short !== BINARY.null && descriptor >> 4 !== BINARY.boolean) at += short;
  }
  return at === bytes.length;
}

function jsonOf(reader: Reader): string {
  if (reader.isNull()) return 'null';
  switch (reader.type()) {
    case IonTypes.STRUCT:
      return `{${partsOf(reader, () => `${JSON.stringify(reader.fieldName() ?? '')}:${jsonOf(reader)}`)}}`;
    case IonTypes.LIST:
    case IonTypes.SEXP:
      return `[${partsOf(reader, () => jsonOf(reader))}]`;
    case IonTypes.INT:
      return String(reader.bigIntValue());
    case IonTypes.FLOAT:
      return String(reader.numberValue());
    case IonTypes.DECIMAL:
      return decimalOf(reader.decimalValue() as Decimal);
    case IonTypes.TIMESTAMP:
      return JSON.stringify(String(reader.timestampValue()).replace(/T$/, ''));
    case IonTypes.BLOB:
    case IonTypes.CLOB:
      return JSON.stringify(Buffer.from(reader.uInt8ArrayValue() ?? []).toString('base64'));
    default: {
      const value = reader.value();
      if (value === undefined) throw new Error('a value has no known type');
      return JSON.stringify(value);
    }
  }
}

function partsOf(reader: Reader, part: () => string): string {
  if (reader.depth() >= LIMITS.nesting) throw new Error(`a value is nested over ${LIMITS.nesting} deep`);
  const parts: string[] = [];
  reader.stepIn();
  while (reader.next()) parts.push(part());
  reader.stepOut();
  return parts.join(',');
}

function decimalOf(decimal: Decimal): string {
  const [sign, exponent] = [decimal.isNegative() ? '-' : '', decimal.getExponent()];
  const digits = String(decimal.getCoefficient()).replace('-', '');
  if (Math.abs(exponent) > MOST_ZEROS) return `${sign}${digits}e${exponent}`;
  if (exponent >= 0) return digits === '0' ? digits : `${sign}${digits}${'0'.repeat(exponent)}`;
  const padded = digits.padStart(1 - exponent, '0');
  return `${sign}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}
