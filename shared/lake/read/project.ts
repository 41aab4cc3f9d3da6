import { explain, Unreadable } from '../../base/unreadable.ts';
import { fileColumn } from '../../exchange/parquet/local-file.ts';
import type { Problem } from '../../input/plan/problems.ts';
import { identifier, literal } from '../../sql/quote.ts';
import { canRead, type Field, type LakeType, sqlType, TIMESTAMPTZ } from '../schema.ts';
import type { LakeFile } from '../snapshot.ts';
import type { StoredField, StoredType } from './stored-fields.ts';

type Constants = LakeFile['constants'];

/** The file's own field for one of the table's. Ids decide where both have one. */
export function storedFor({ id, storedNames }: Field, stored: readonly StoredField[]): StoredField | undefined {
  const named = stored.filter((other) => id === undefined || other.id === undefined);
  const isAlike = (a: string, b: string): boolean => id === undefined && a.toLowerCase() === b.toLowerCase();
  return (
    stored.find((other) => id !== undefined && other.id === id) ??
    named.find(({ written }) => storedNames.includes(written)) ??
    named.find(({ written }) => storedNames.some((name) => isAlike(name, written)))
  );
}

/** SQL for each of the table's columns over one file. A column that the file holds as the wrong type is a problem. */
export function projectColumns(
  fields: readonly Field[],
  stored: readonly StoredField[],
  { source, constants }: Pick<LakeFile, 'source' | 'constants'>,
): { values: string[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const values = fields.map((field) => {
    try {
      return projectColumn(field, stored, constants);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      problems.push({ column: field.name, message: explain(source.key, error) });
      return 'NULL';
    }
  });
  return { values, problems };
}

export function projectColumn(field: Field, stored: readonly StoredField[], constants: Constants): string {
  const project = (
    member: Field,
    among: readonly StoredField[],
    get: (own: StoredField) => string,
    depth: number,
  ): string => {
    const own = storedFor(member, among);
    return own ? convert(get(own), own.type, member.type, depth) : absentValue(member, constants);
  };

  const convert = (value: string, from: StoredType, to: LakeType, depth: number): string => {
    const item = `__item${depth}`;
    if (from.kind === 'plain' && from.sql === '"NULL"') return `CAST(NULL AS ${sqlType(to)})`;
    if (from.kind === 'plain' && to.kind === 'plain' && canRead(from.sql, to.sql)) return cast(value, from.sql, to.sql);
    if (from.kind === 'list' && to.kind === 'list') {
      const element = convert(item, from.element, to.element, depth + 1);
      return element === item ? value : `list_transform(${value}, lambda ${item}: ${element})`;
    }
    if (from.kind === 'map' && to.kind === 'map') {
      const entry = [`struct_extract_at(${item}, 1)`, `struct_extract_at(${item}, 2)`] as const;
      const [key, own] = [
        convert(entry[0], from.key, to.key, depth + 1),
        convert(entry[1], from.value, to.value, depth + 1),
      ];
      if (key === entry[0] && own === entry[1]) return value;
      return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: {'key': ${key}, 'value': ${own}}))`;
    }
    if (from.kind === 'struct' && to.kind === 'struct') {
      if (
        from.fields.every(({ id }) => id === undefined) &&
        to.fields.every(({ storedNames }) => storedNames.length === 0)
      )
        throw new Unreadable(
          `has no field ids inside the column ${field.name}, and the table does not map those names.`,
        );
      const get = (own: StoredField): string => `struct_extract_at(${value}, ${from.fields.indexOf(own) + 1})`;
      const members = to.fields.map((member) => [member.name, project(member, from.fields, get, depth)] as const);
      if (JSON.stringify(members) === JSON.stringify(from.fields.map((own) => [own.name, get(own)]))) return value;
      const packed = members.map(([name, sql]) => `${identifier(name)} := ${sql}`);
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${packed.join(', ')}) END`;
    }
    const [has, wants] = [from, to].map((type) => (type.kind === 'plain' ? type.sql : `a ${type.kind}`));
    throw new Unreadable(`holds ${has} in the column ${field.name}, where the table has ${wants}.`);
  };
  return project(field, stored, ({ name }) => fileColumn(name), 0);
}

function absentValue({ key, type, initial = 'NULL' }: Field, constants: Constants): string {
  const text = Object.hasOwn(constants, key) ? constants[key] : undefined;
  return `CAST(${text === undefined ? initial : text === null ? 'NULL' : literal(text)} AS ${sqlType(type)})`;
}

function cast(value: string, from: string, to: string): string {
  if (from === to) return value;
  // A cast between text and bytes would write or read escapes.
  if (from === 'BLOB' && to === 'VARCHAR') return `decode(${value})`;
  if (from === 'VARCHAR' && to === 'BLOB') return `encode(${value})`;
  // A cast to or from a zone goes through the calendar, which is slow, and most Delta tables need one for every row.
  if (to === TIMESTAMPTZ) return `make_timestamptz(epoch_us(${value}))`;
  if (from === TIMESTAMPTZ) return `make_timestamp(epoch_us(${value}))`;
  return `CAST(${value} AS ${to})`;
}
