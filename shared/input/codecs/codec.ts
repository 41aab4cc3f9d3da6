/** A way to pack a stream of bytes. */
export interface Codec {
  readonly name: string;
  /** Matches the start of what it packed, in hexadecimal. */
  readonly magic?: RegExp;
  /** Throws `Unreadable` at damage. Read to its end, it has verified every checksum. */
  decode(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
}
