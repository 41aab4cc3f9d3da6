import { Unreadable } from '../../base/unreadable.ts';

/** Both formats put this before a 64-bit Roaring bitmap. */
const MAGIC = 1681511377;
/** Delta's first layout, whose bitmaps have their sizes before them in place of their keys. */
const OLD_MAGIC = 1681511376;
const COOKIE_WITHOUT_RUNS = 12346;
const COOKIE_WITH_RUNS = 12347;
const FEWEST_WITH_OFFSETS = 4;
const LARGEST_ARRAY = 4096;
const CONTAINER_VALUES = 2 ** 16;

/** Takes `count` row numbers from `first` on. */
type Visit = (first: number, count: number) => void;

/** Goes through the rows of a deletion vector in order. Throws `Unreadable` at damage. */
export function visitDeletedRows(bytes: Buffer, visit: Visit): void {
  try {
    const reader = new BitmapReader(bytes);
    const magic = reader.uint(4);
    const isOld = magic === OLD_MAGIC || bytes.readUInt32BE(0) === OLD_MAGIC;
    if (magic !== MAGIC && !isOld) throw new RangeError('unknown layout');
    const written = reader.uint(4);
    const count = !isOld ? written + reader.uint(4) * 2 ** 32 : magic === OLD_MAGIC ? written : bytes.readUInt32BE(4);
    for (let place = 0; place < count; place++) {
      const key = reader.uint(4);
      reader.bitmap((isOld ? place : key) * 2 ** 32, visit);
    }
  } catch (error) {
    throw error instanceof RangeError ? new Unreadable('has a deletion vector that is not a Roaring bitmap.') : error;
  }
}

/** Reading past the end throws a `RangeError`. */
class BitmapReader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  uint(size: number): number {
    return this.bytes.readUIntLE(this.skip(size), size);
  }

  /** One 32-bit bitmap, in the portable format. */
  bitmap(base: number, visit: Visit): void {
    const cookie = this.uint(4);
    const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS;
    if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new RangeError('unknown cookie');
    const count = hasRuns ? (cookie >>> 16) + 1 : this.uint(4);
    const runFlags = this.skip(hasRuns ? Math.ceil(count / 8) : 0);
    const headers = this.skip(4 * count);
    if (!hasRuns || count >= FEWEST_WITH_OFFSETS) this.skip(4 * count);
    for (let container = 0; container < count; container++) {
      const first = base + this.bytes.readUInt16LE(headers + 4 * container) * CONTAINER_VALUES;
      const size = this.bytes.readUInt16LE(headers + 4 * container + 2) + 1;
      if (hasRuns && this.bit(runFlags, container)) {
        for (let runs = this.uint(2); runs > 0; runs--) visit(first + this.uint(2), this.uint(2) + 1);
      } else if (size <= LARGEST_ARRAY) {
        for (let left = size; left > 0; left--) visit(first + this.uint(2), 1);
      } else {
        const bits = this.skip(CONTAINER_VALUES / 8);
        for (let value = 0; value < CONTAINER_VALUES; value++) if (this.bit(bits, value)) visit(first + value, 1);
      }
    }
  }

  private bit(start: number, place: number): boolean {
    return ((this.bytes.readUInt8(start + (place >> 3)) >> (place & 7)) & 1) === 1;
  }

  /** Gives the place that it left. */
  private skip(size: number): number {
    this.at += size;
    return this.at - size;
  }
}
