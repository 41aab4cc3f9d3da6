import type { Column } from '../../../sql/column.ts';
import { identifier } from '../../../sql/quote.ts';
import { LIMITS } from '../../limits.ts';
import { distinctNames } from '../../names.ts';
import { scalarOf } from './scalars.ts';
import type { AvroType } from './schema.ts';

/** DuckDB's name for the type of a column that holds only NULL. */
const NULL_TYPE = '"NULL"';
/** A named type is written out wherever it is used, so a short schema can stand for a vast one. */
const MOST_PARTS = 10 * LIMITS.columns;

export interface AvroColumn extends Column {
  /** The field of the file's records. Absent if its values are not records. */
  readonly field?: string;
}

/** `asCarried` gives the types in which JSON carries the values, which cast to the real ones. */
export function columnsOf(schema: AvroType, asCarried = false): AvroColumn[] {
  let parts = 0;

  /** JSON stands for what SQL has no type for: a record within itself, or a union of unlike types. */
  const typeOf = (type: AvroType, within: readonly AvroType[]): string => {
    if (++parts > MOST_PARTS) throw new Error('its schema is too large');
    if (within.includes(type)) return 'JSON';
    const inner = (part: AvroType): string => typeOf(part, [...within, type]);
    switch (type.kind) {
      case 'null':
        return asCarried ? 'VARCHAR' : NULL_TYPE;
      case 'array':
        return `${inner(type.element)}[]`;
      case 'map':
        return `MAP(VARCHAR, ${inner(type.element)})`;
      case 'record': {
        const names = new Set(type.fields.map(({ name }) => name.toLowerCase()));
        if (names.size === 0 || names.size < type.fields.length || names.has('')) return 'JSON';
        return `STRUCT(${type.fields.map((field) => `${identifier(field.name)} ${inner(field.type)}`).join(', ')})`;
      }
      case 'union':
        return unitedType(branchesOf(type).map(inner));
      default: {
        const scalar = scalarOf(type).type;
        return asCarried && scalar === 'BLOB' ? 'VARCHAR' : scalar;
      }
    }
  };

  const [root = schema, other] = schema.kind === 'union' ? branchesOf(schema) : [];
  if (root.kind !== 'record' || other || root.fields.length === 0) return [{ name: 'value', type: typeOf(schema, []) }];
  const names = distinctNames(root.fields.map(({ name }) => name));
  return root.fields.map(({ name, type }, at) => ({
    name: names[at] as string,
    field: name,
    type: typeOf(type, [root]),
  }));
}

function branchesOf({ branches }: AvroType & { kind: 'union' }): readonly AvroType[] {
  const valued = branches.filter(({ kind }) => kind !== 'null');
  return valued.length > 0 ? valued : branches;
}

function unitedType(types: readonly string[]): string {
  const areAll = (...allowed: string[]): boolean => types.every((type) => allowed.includes(type));
  if (new Set(types).size === 1) return types[0] as string;
  if (areAll('INTEGER', 'BIGINT')) return 'BIGINT';
  return areAll('INTEGER', 'FLOAT', 'DOUBLE') ? 'DOUBLE' : 'JSON';
}
