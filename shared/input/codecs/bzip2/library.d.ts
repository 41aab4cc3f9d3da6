declare module 'unbzip2-stream/lib/bzip2.js' {
  /** Gives the next bits as a number. `null` moves to the next whole byte. */
  type Bits = (count: number | null) => number;
  const bzip2: {
    /** Gives the block size, in hundreds of thousands of bytes. */
    header(bits: Bits): number;
    /** Decodes and checks one block. Gives the running checksum, or null at the checked end of the stream. */
    decompress(bits: Bits, put: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null;
  };
  export default bzip2;
}
