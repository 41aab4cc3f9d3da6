/** By field id. A number is an `i32`, and a bigint an `i64`. Neither may be negative. */
export interface Struct {
  readonly [id: number]: Value | undefined;
}

type Value = number | bigint | string | boolean | Struct | readonly Value[];

const TYPES = { true: 1, false: 2, number: 5, bigint: 6, string: 8, list: 9, object: 12 };

/** Thrift's compact protocol, as far as Parquet's headers and footer need it. */
export function thrift(struct: Struct): Buffer {
  const bytes: number[] = [];
  write(struct, bytes);
  return Buffer.from(bytes);
}

function write(value: Value, out: number[]): void {
  if (typeof value === 'boolean') return;
  if (typeof value === 'number' || typeof value === 'bigint') writeVarint(2 * Number(value), out);
  else if (typeof value === 'string') {
    writeVarint(Buffer.byteLength(value), out);
    out.push(...Buffer.from(value));
  } else if (Array.isArray(value)) {
    out.push((Math.min(value.length, 15) << 4) | typeOf(value[0] ?? 0));
    if (value.length >= 15) writeVarint(value.length, out);
    for (const element of value) write(element, out);
  } else {
    let previous = 0;
    for (const [id, field] of Object.entries(value)) {
      if (field === undefined) continue;
      out.push(((Number(id) - previous) << 4) | typeOf(field));
      write(field, out);
      previous = Number(id);
    }
    out.push(0);
  }
}

function typeOf(value: Value): number {
  const name = typeof value === 'boolean' ? String(value) : Array.isArray(value) ? 'list' : typeof value;
  return TYPES[name as keyof typeof TYPES];
}

function writeVarint(value: number, out: number[]): void {
  let rest = value;
  for (; rest > 0x7f; rest = Math.floor(rest / 0x80)) out.push((rest % 0x80) | 0x80);
  out.push(rest);
}
