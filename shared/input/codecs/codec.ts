import { Unreadable } from '../../base/unreadable.ts';

/** A way to pack a stream of bytes. */
export interface Codec {
  readonly name: string;
  /** Matches the start of what it packed, in hexadecimal. Without one, it is known only by trying it. */
  readonly magic?: RegExp;
  /** The endings of its files' names. */
  readonly endings: readonly string[];
  /** For a codec with no magic: whether it could have packed a file. Absent if almost any bytes could be its start. */
  mayStart?(start: Buffer, size: number): boolean;
  /** Throws `Unreadable` at damage. Read to its end, it has verified every checksum. */
  decode(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
}

export function damaged(kind: string, reason: string): Unreadable {
  return new Unreadable(`is a truncated or corrupt ${kind} file (${reason}).`);
}
