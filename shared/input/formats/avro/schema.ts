import { LIMITS } from '../../limits.ts';

/** A type with its names resolved, so that a recursive one is a cycle. */
export type AvroType = { readonly attributes: Attributes } & (
  | { readonly kind: (typeof PRIMITIVES)[number] }
  | { readonly kind: 'fixed'; readonly size: number }
  | { readonly kind: 'enum'; readonly symbols: readonly string[] }
  | { readonly kind: 'array' | 'map'; readonly element: AvroType }
  | { readonly kind: 'union'; readonly branches: readonly AvroType[] }
  | { readonly kind: 'record'; readonly fields: readonly AvroField[] }
);

export interface AvroField {
  readonly name: string;
  readonly type: AvroType;
  readonly attributes: Attributes;
}

/** The schema's own JSON for a type or a field, with such keys as `logicalType` and `field-id`. */
export type Attributes = Readonly<Record<string, unknown>>;

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;

/** Throws a plain `Error` for what is no schema. */
export function parseSchema(json: string): AvroType {
  const named = new Map<string, AvroType>();

  const parse = (schema: unknown, space: string, depth: number): AvroType => {
    if (depth > 3 * LIMITS.nesting) throw new Error('its schema is nested too deeply');
    if (Array.isArray(schema))
      return { kind: 'union', branches: schema.map((branch) => parse(branch, space, depth + 1)), attributes: {} };
    const attributes = (typeof schema === 'string' ? { type: schema } : (schema ?? {})) as Attributes;
    const { type, name, namespace = space, size } = attributes;
    const fullName = qualified(String(name), String(namespace ?? ''));
    const define = (defined: AvroType): AvroType => named.set(fullName, defined).get(fullName) as AvroType;
    if (type === 'array' || type === 'map')
      return { kind: type, element: parse(attributes.items ?? attributes.values, space, depth + 1), attributes };
    if (type === 'enum') return define({ kind: type, symbols: listOf(attributes.symbols).map(String), attributes });
    if (type === 'fixed' && Number.isInteger(size)) return define({ kind: type, size: Number(size), attributes });
    if (type === 'record' || type === 'error') {
      const fields: AvroField[] = [];
      const record = define({ kind: 'record', fields, attributes });
      const inner = fullName.replace(/\.?[^.]*$/, '');
      for (const field of listOf(attributes.fields) as Attributes[])
        fields.push({ name: String(field.name), type: parse(field.type, inner, depth + 1), attributes: field });
      return record;
    }
    if (typeof type === 'object' && type) return parse(type, space, depth + 1);
    const kind = PRIMITIVES.find((primitive) => primitive === type);
    const known = kind ? { kind, attributes } : (named.get(qualified(String(type), space)) ?? named.get(String(type)));
    if (!known) throw new Error(`its schema has the unknown type ${String(type).slice(0, 80)}`);
    return known;
  };
  return parse(JSON.parse(json), '', 0);
}

function qualified(name: string, space: string): string {
  return name.includes('.') || space === '' ? name : `${space}.${name}`;
}

function listOf(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw new Error('its schema lacks a list of fields or symbols');
  return value;
}
