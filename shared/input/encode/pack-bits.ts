/** Values in one packed run. Each run has a header, and shorter ones find more repeats. */
const GROUP = 32;

/**
 * Parquet's hybrid encoding, of values below 2 ** `bits`: a run of one value is its length and the value, and
 * anything else is packed.
 */
export function packBits(values: Int32Array, bits: number): Uint8Array {
  // No run is longer than its values would be packed, but writing one touches a few bytes past its end.
  const out = new DataView(new ArrayBuffer(Math.ceil(values.length / GROUP) * (1 + (GROUP * bits) / 8) + 8));
  let to = 0;
  for (let at = 0; at < values.length; ) {
    const value = values[at] as number;
    let end = at + 1;
    while (end < values.length && values[end] === value) end++;
    to = end - at < GROUP ? packGroup(values, at, bits, out, to) : writeRun(value, end - at, bits, out, to);
    at = Math.max(end, at + GROUP);
  }
  return new Uint8Array(out.buffer, 0, to);
}

function writeRun(value: number, length: number, bits: number, out: DataView, start: number): number {
  let to = start;
  let header = length << 1;
  for (; header > 0x7f; header >>>= 7) out.setUint8(to++, header | 0x80);
  out.setUint8(to++, header);
  out.setInt32(to, value, true);
  return to + Math.ceil(bits / 8);
}

/** The last group is filled up with zeros. */
function packGroup(values: Int32Array, first: number, bits: number, out: DataView, start: number): number {
  out.setUint8(start, ((GROUP / 8) << 1) | 1);
  let to = start + 1;
  for (let at = first, word = 0, used = 0; at < first + GROUP; at++) {
    const value = at < values.length ? (values[at] as number) : 0;
    word |= value << used;
    used += bits;
    if (used < 32) continue;
    out.setInt32(to, word, true);
    to += 4;
    used -= 32;
    word = value >>> (bits - used);
  }
  return to;
}
