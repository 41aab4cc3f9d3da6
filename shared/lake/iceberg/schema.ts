import * as z from 'zod';
import { identifier, literal } from '../../sql/quote.ts';
import { checked, parseJson } from '../checked.ts';
import { blobText, type Field, type LakeType, namedType, sqlType, structOf, TIMESTAMPTZ } from '../schema.ts';

/** By field id, the names under which files that have no ids hold the field. */
type MappedNames = ReadonlyMap<number, readonly string[]>;

/** A field of a plain type that is in no list or map. Only these can be partitioned by, or deleted by. */
export interface PlainField {
  readonly type: string;
  /** Its column, with only the one field at each level of structs. */
  readonly column: Field;
}

/** `timestamptz_ns` is left out, since DuckDB would cut it to microseconds. */
const TYPES = {
  unknown: 'VARCHAR',
  boolean: 'BOOLEAN',
  int: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  date: 'DATE',
  time: 'TIME',
  timestamp: 'TIMESTAMP',
  timestamptz: TIMESTAMPTZ,
  timestamp_ns: 'TIMESTAMP_NS',
  string: 'VARCHAR',
  uuid: 'UUID',
  binary: 'BLOB',
};

const struct = z.object({
  fields: z.array(
    z.object({ id: z.int(), name: z.string(), type: z.unknown(), 'initial-default': z.unknown().optional() }),
  ),
});
const nested = z.looseObject({ type: z.string() });
const mapping = z.array(
  z.object({ 'field-id': z.int().nullish(), names: z.array(z.string()), fields: z.unknown().optional() }),
);
const list = z.array(z.unknown());

export function fieldsOf(written: unknown, names: MappedNames): Field[] {
  return checked(struct, written).fields.map(({ id, name, 'initial-default': initial, ...field }) => {
    const type = typeOf(field.type, names);
    const value = initial === undefined || initial === null ? undefined : valueSql(initial, type);
    return { name, key: String(id), id, storedNames: names.get(id) ?? [], type, initial: value };
  });
}

export function mappedNames(json: string): MappedNames {
  const flat = (written: unknown): [number, string[]][] =>
    checked(mapping, written ?? []).flatMap(({ 'field-id': id, names, fields }) => [
      ...(typeof id === 'number' ? [[id, names] as [number, string[]]] : []),
      ...flat(fields),
    ]);
  return new Map(flat(parseJson(json)));
}

/** By field id. */
export function plainFields(fields: readonly Field[]): Map<number, PlainField> {
  const entries = fields.flatMap((field): [number, PlainField][] => {
    const { id = -1, type } = field;
    if (type.kind === 'plain') return [[id, { type: type.sql, column: field }]];
    return [...plainFields(type.kind === 'struct' ? type.fields : [])].map(([inner, plain]) => [
      inner,
      {
        ...plain,
        column: {
          ...field,
          type: { kind: 'struct', fields: [plain.column] },
          initial: field.initial && valueSql({}, { kind: 'struct', fields: [plain.column] }),
        },
      },
    ]);
  });
  return new Map(entries);
}

function typeOf(written: unknown, names: MappedNames): LakeType {
  if (typeof written === 'string') return namedType(written.toLowerCase().replace(/^fixed\s*\[.*$/, 'binary'), TYPES);
  const type = checked(nested, written);
  switch (type.type) {
    case 'struct':
      return structOf(fieldsOf(type, names));
    case 'list':
      return { kind: 'list', element: typeOf(type.element, names) };
    case 'map':
      return { kind: 'map', key: typeOf(type.key, names), value: typeOf(type.value, names) };
    default:
      return { kind: 'unsupported', name: type.type };
  }
}

/** SQL for a value as the metadata's JSON writes it. */
function valueSql(value: unknown, type: LakeType): string {
  const typed = (sql: string): string => `CAST(${sql} AS ${sqlType(type)})`;
  const listSql = (items: unknown, element: LakeType): string =>
    `[${checked(list, items)
      .map((item) => valueSql(item, element))
      .join(', ')}]`;
  if (value === null || type.kind === 'unsupported') return typed('NULL');
  const members = value as Readonly<Record<string, unknown>>;
  switch (type.kind) {
    case 'plain':
      return typed(literal(type.sql === 'BLOB' ? blobText(Buffer.from(String(value), 'hex')) : String(value)));
    case 'list':
      return typed(listSql(value, type.element));
    case 'map':
      return typed(`map(${listSql(members.keys, type.key)}, ${listSql(members.values, type.value)})`);
    case 'struct': {
      const packed = type.fields.map((field) => {
        const own = Object.hasOwn(members, field.key) ? valueSql(members[field.key], field.type) : field.initial;
        return `${identifier(field.name)} := ${own ?? 'NULL'}`;
      });
      return typed(`struct_pack(${packed.join(', ')})`);
    }
  }
}
