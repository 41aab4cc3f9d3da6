/** Bytes that are added at the end. Numbers are little-endian. */
export class ByteSink {
  length = 0;
  private view = new DataView(new ArrayBuffer(256));

  /** Lasts until the next is added. */
  get bytes(): Uint8Array {
    return new Uint8Array(this.view.buffer, 0, this.length);
  }

  int32(value: number): void {
    const at = this.extend(4);
    this.view.setInt32(at, value, true);
  }

  /** Takes a safe integer. */
  int64(value: number): void {
    const at = this.extend(8);
    this.view.setInt32(at, value | 0, true);
    this.view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
  }

  bigInt64(value: bigint): void {
    const at = this.extend(8);
    this.view.setBigInt64(at, value, true);
  }

  double(value: number): void {
    const at = this.extend(8);
    this.view.setFloat64(at, value, true);
  }

  /** Its length and then its bytes. They are copied four at a time, so three more must be there to read. */
  text(from: DataView, start: number, end: number): void {
    let to = this.extend(4 + end - start);
    const { view } = this;
    view.setInt32(to, end - start, true);
    for (let at = start; at < end; at += 4) {
      to += 4;
      view.setInt32(to, from.getInt32(at, true), true);
    }
  }

  private extend(count: number): number {
    const start = this.length;
    if (start + count + 4 > this.view.byteLength) {
      const larger = new Uint8Array(2 * (start + count + 4));
      larger.set(this.bytes);
      this.view = new DataView(larger.buffer);
    }
    this.length += count;
    return start;
  }
}
