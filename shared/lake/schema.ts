import { distinctNames } from '../input/names.ts';
import { identifier } from '../sql/quote.ts';

/** A column of a lake table, or a field of a struct in one. */
export interface Field {
  readonly name: string;
  /** What the table's partition values and statistics call it. */
  readonly key: string;
  /** Finds it in a data file that has field ids, whatever it was called when that was written. */
  readonly id?: number;
  /** Find it where ids cannot. */
  readonly storedNames: readonly string[];
  readonly type: LakeType;
  /** SQL for its value in files written before it was added. Default: NULL. */
  readonly initial?: string;
}

export type LakeType = TypeTree<Field>;

export type TypeTree<Member> =
  | { readonly kind: 'plain'; readonly sql: string }
  | { readonly kind: 'struct'; readonly fields: readonly Member[] }
  | { readonly kind: 'list'; readonly element: TypeTree<Member> }
  | { readonly kind: 'map'; readonly key: TypeTree<Member>; readonly value: TypeTree<Member> }
  | { readonly kind: 'unsupported'; readonly name: string };

export const TIMESTAMPTZ = 'TIMESTAMP WITH TIME ZONE';

const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 19 };
const OTHER_SOURCES: Readonly<Record<string, readonly string[]>> = {
  DOUBLE: ['FLOAT', 'TINYINT', 'SMALLINT', 'INTEGER'],
  VARCHAR: ['BLOB', 'JSON', 'UUID'],
  BLOB: ['VARCHAR', 'UUID'],
  UUID: ['BLOB', 'VARCHAR'],
  TIME: ['TIME WITH TIME ZONE'],
  // Writers disagree on whether Parquet should call a timestamp UTC, and on its unit. The table's type decides.
  TIMESTAMP: ['DATE', TIMESTAMPTZ, 'TIMESTAMP_NS'],
  TIMESTAMP_NS: ['DATE', 'TIMESTAMP'],
  [TIMESTAMPTZ]: ['TIMESTAMP', 'TIMESTAMP_NS'],
};

/** A type that both formats write by name, given this format's names. */
export function namedType(name: string, known: Readonly<Record<string, string>>): LakeType {
  const [, precision, scale] = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(name) ?? [];
  if (precision && Number(scale) <= Number(precision) && Number(precision) <= 38)
    return { kind: 'plain', sql: `DECIMAL(${precision},${scale})` };
  return Object.hasOwn(known, name) ? { kind: 'plain', sql: known[name] as string } : { kind: 'unsupported', name };
}

export function structOf(fields: readonly Field[]): LakeType {
  return fields.length > 0 ? { kind: 'struct', fields: toldApart(fields) } : { kind: 'unsupported', name: 'struct<>' };
}

/** SQL ignores case, so the second of `id` and `ID` becomes `ID_1`. */
export function toldApart(fields: readonly Field[]): readonly Field[] {
  const written = fields.map(({ name }) => name);
  if (new Set(written.map((name) => name.toLowerCase())).size === written.length) return fields;
  const names = distinctNames(written);
  return fields.map((field, at) => ({ ...field, name: names[at] as string }));
}

/** A type that cannot be read stands as text, so that the table's other columns can be. */
export function sqlType(type: TypeTree<{ readonly name: string; readonly type: LakeType }>): string {
  switch (type.kind) {
    case 'plain':
      return type.sql;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${identifier(field.name)} ${sqlType(field.type)}`).join(', ')})`;
    case 'list':
      return `${sqlType(type.element)}[]`;
    case 'map':
      return `MAP(${sqlType(type.key)}, ${sqlType(type.value)})`;
    case 'unsupported':
      return 'VARCHAR';
  }
}

/** The name of a type in this one that cannot be read. */
export function unsupportedIn(type: LakeType): string | undefined {
  switch (type.kind) {
    case 'plain':
      return undefined;
    case 'struct':
      return type.fields.map((field) => unsupportedIn(field.type)).find(Boolean);
    case 'list':
      return unsupportedIn(type.element);
    case 'map':
      return unsupportedIn(type.key) ?? unsupportedIn(type.value);
    case 'unsupported':
      return type.name;
  }
}

/** Whether values stored as one plain type can be read as another. An integer that does not fit fails its cast. */
export function canRead(from: string, to: string): boolean {
  if (from === to || from === '"NULL"' || OTHER_SOURCES[to]?.includes(from)) return true;
  const fromDigits = INTEGER_DIGITS[from.replace(/^U/, '')];
  if (Object.hasOwn(INTEGER_DIGITS, to)) return fromDigits !== undefined;
  const [narrow, wide] = [fromDigits ? { precision: fromDigits, scale: 0 } : decimalOf(from), decimalOf(to)];
  return narrow !== undefined && wide !== undefined && wide.scale >= narrow.scale;
}

export function decimalOf(sql: string): { precision: number; scale: number } | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(sql) ?? [];
  return precision ? { precision: Number(precision), scale: Number(scale) } : undefined;
}

/** Text that casts to these bytes. */
export function blobText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/../g, '\\x$&');
}
