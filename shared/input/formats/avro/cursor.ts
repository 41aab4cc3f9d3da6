import { isUtf8 } from 'node:buffer';
import { LIMITS } from '../../limits.ts';

/** Reads Avro's binary encoding, and throws a plain `Error` sooner than read past the end or believe a wild count. */
export class Cursor {
  at = 0;
  /** How many records are open. */
  depth = 0;
  /** A null takes no bytes, so the bytes alone do not bound a count. */
  private itemsLeft: number;

  constructor(readonly bytes: Buffer) {
    this.itemsLeft = bytes.length + LIMITS.avroEmptyItems;
  }

  /** Moves on, and gives the place that it left. */
  skip(length: number): number {
    const start = this.at;
    if (length < 0 || start + length > this.bytes.length) throw new Error('a value runs past its block');
    this.at += length;
    return start;
  }

  /** A number where that is exact, which is much faster. */
  integer(): number | bigint {
    const start = this.at;
    for (let value = 0, scale = 1; this.at - start < 7; scale *= 128) {
      const byte = this.bytes[this.skip(1)] as number;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
    }
    this.at = start;
    for (let value = 0n, shift = 0n; shift < 64n; shift += 7n) {
      const byte = this.bytes[this.skip(1)] as number;
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80 && value >> 64n === 0n) return (value >> 1n) ^ -(value & 1n);
    }
    throw new Error('a number is too long');
  }

  int(): number {
    const value = this.integer();
    if (typeof value !== 'number' || value !== (value | 0)) throw new Error('a number is too long');
    return value;
  }

  slice(length = this.int()): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  string(): string {
    const start = this.skip(this.int());
    const text = this.bytes.toString('utf8', start, this.at);
    if (text.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.at)))
      throw new Error('a string is not UTF-8');
    return text;
  }

  choice<T>(options: readonly T[]): T {
    const chosen = options[this.int()];
    if (chosen === undefined) throw new Error('a union or enum has no such choice');
    return chosen;
  }

  /** Counts items against what the bytes could hold. */
  expect(count: number): number {
    this.itemsLeft -= count;
    if (count < 0 || this.itemsLeft < 0) throw new Error('a count is too large');
    return count;
  }

  /** How many items the next run of an array or map has. None ends it. */
  run(): number {
    const count = this.int();
    // A negative count is followed by the run's size in bytes.
    if (count < 0) this.int();
    return this.expect(Math.abs(count));
  }
}
