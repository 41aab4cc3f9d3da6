// The numbers here are the field ids and enums of the format's parquet.thrift.
import { sum } from '../../base/collections.ts';
import { packBits } from './pack-bits.ts';
import { type Struct, thrift } from './thrift.ts';

const [PLAIN, RLE, RLE_DICTIONARY] = [0, 3, 8];
export const ENCODINGS = [PLAIN, RLE, RLE_DICTIONARY];
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];

/** Parquet's record of where values stand in their rows: an entry for each value, NULL and empty list. */
export interface Levels {
  /** How many steps of the path to the value are there, of `steps`. In a flat column, 1 for a value and 0 for NULL. */
  readonly definitions: Int32Array;
  readonly steps: number;
  /** Which of the `lists` around the value it goes on with, or 0 if it starts a row. */
  readonly repetitions?: Int32Array;
  readonly lists?: number;
}

export function dictionaryPage(values: Uint8Array, count: number): Buffer {
  return page({ 1: DICTIONARY_PAGE, 7: { 1: count, 2: PLAIN } }, [values]);
}

/** NULLs have no place among the values. */
export function plainPage(levels: Levels, values: Uint8Array): Buffer {
  return dataPage(levels, PLAIN, [values]);
}

export function nullPage(rows: number): Buffer {
  return plainPage({ definitions: new Int32Array(rows), steps: 1 }, new Uint8Array());
}

export function indexPage(levels: Levels, indexes: Int32Array, dictionarySize: number): Buffer {
  const bits = bitsFor(Math.max(1, dictionarySize - 1));
  return dataPage(levels, RLE_DICTIONARY, [Uint8Array.of(bits), packBits(indexes, bits)]);
}

function dataPage(
  { definitions, steps, repetitions, lists = 0 }: Levels,
  encoding: number,
  values: readonly Uint8Array[],
): Buffer {
  const packed = [
    ...(repetitions ? [packBits(repetitions, bitsFor(lists))] : []),
    packBits(definitions, bitsFor(steps)),
  ];
  const header = { 1: DATA_PAGE, 5: { 1: definitions.length, 2: encoding, 3: RLE, 4: RLE } };
  return page(header, [...packed.flatMap((levels) => [lengthOf(levels), levels]), ...values]);
}

function bitsFor(greatest: number): number {
  return 32 - Math.clz32(greatest);
}

function page(header: Struct, body: readonly Uint8Array[]): Buffer {
  const size = sum(body, ({ length }) => length);
  return Buffer.concat([thrift({ ...header, 2: size, 3: size }), ...body]);
}

export function lengthOf(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(Uint32Array.of(bytes.length).buffer);
}
