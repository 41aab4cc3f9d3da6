import { LIMITS } from '../../limits.ts';
import type { Cursor } from './cursor.ts';
import type { AvroType } from './schema.ts';

export type Decoder = (cursor: Cursor) => unknown;

/**
 * A long is a `bigint`, bytes are a `Buffer`, a union is its value, and records and maps are objects.
 * `override` may read some types in its own way.
 */
export function decoderOf(root: AvroType, override?: (type: AvroType) => Decoder | undefined): Decoder {
  const records = new Map<AvroType, Decoder>();

  const compile = (type: AvroType): Decoder => {
    const known = records.get(type) ?? override?.(type);
    if (known) return known;
    switch (type.kind) {
      case 'null':
        return () => null;
      case 'boolean':
        return (cursor) => cursor.bytes[cursor.skip(1)] !== 0;
      case 'int':
        return (cursor) => cursor.int();
      case 'long':
        return (cursor) => BigInt(cursor.integer());
      case 'float':
        return (cursor) => cursor.bytes.readFloatLE(cursor.skip(4));
      case 'double':
        return (cursor) => cursor.bytes.readDoubleLE(cursor.skip(8));
      case 'bytes':
        return (cursor) => cursor.slice();
      case 'string':
        return (cursor) => cursor.string();
      case 'fixed':
        return (cursor) => cursor.slice(type.size);
      case 'enum':
        return (cursor) => cursor.choice(type.symbols);
      case 'union': {
        const branches = type.branches.map(compile);
        return (cursor) => cursor.choice(branches)(cursor);
      }
      case 'array':
        return arrayDecoder(compile(type.element));
      case 'map':
        return mapDecoder(compile(type.element));
      case 'record': {
        const fields: [string, Decoder][] = [];
        const decoder = recordDecoder(fields);
        records.set(type, decoder);
        for (const field of type.fields) fields.push([field.name, compile(field.type)]);
        return decoder;
      }
    }
  };
  return compile(root);
}

function arrayDecoder(element: Decoder): Decoder {
  return (cursor) => {
    const items: unknown[] = [];
    for (let left = cursor.run(); left > 0; left = left - 1 || cursor.run()) items.push(element(cursor));
    return items;
  };
}

function mapDecoder(element: Decoder): Decoder {
  const entries = arrayDecoder((cursor) => [cursor.string(), element(cursor)]);
  return (cursor) => Object.fromEntries(entries(cursor) as [string, unknown][]);
}

function recordDecoder(fields: readonly (readonly [string, Decoder])[]): Decoder {
  return (cursor) => {
    if (++cursor.depth > LIMITS.nesting) throw new Error(`a record is nested over ${LIMITS.nesting} deep`);
    const record: Record<string, unknown> = {};
    for (const [name, decode] of fields) {
      const value = decode(cursor);
      if (name === '__proto__') Object.defineProperty(record, name, { value, enumerable: true });
      else record[name] = value;
    }
    cursor.depth--;
    return record;
  };
}
