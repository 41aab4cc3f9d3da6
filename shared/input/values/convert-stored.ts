import { literal } from '../../sql/quote.ts';
import { commonType, isLossless } from './common-type.ts';
import { fieldNamed, type Leaf, printType, type TypeTree } from './type-tree.ts';

/** SQL for a stored value in a wider type. */
export interface StoredConversion {
  readonly sql: string;
  /** What to say of a value that it fails on. Without this it cannot fail. */
  readonly complaint?: string;
}

const COMPLAINTS = {
  bytes:
    'has bytes that are not UTF-8, where other files have text. Declare its `type`, with blob or text in that place',
  number: 'would be rounded, since other files have a double in its place. Declare its `type`',
  range: 'is out of the range of the type that it shares with other files. Declare its `type`',
};
const LARGEST_EXACT = 2 ** 53;

/**
 * Undefined unless `to` has a place for every part of `from`. DuckDB's own cast refuses structs with no field
 * in common, rounds integers and writes bytes as escapes, so each part is converted by itself.
 */
export function convertStored(value: string, from: TypeTree, to: TypeTree, depth = 0): StoredConversion | undefined {
  const type = printType(to);
  if (from.kind === 'leaf' && from.isAbsent) return { sql: `CAST(NULL AS ${type})` };
  if (printType(from) === type) return { sql: value };
  if (type === 'JSON') return { sql: `to_json(${value})` };
  if (from.kind === 'leaf') return to.kind === 'leaf' ? convertLeaf(value, from, to) : undefined;

  const item = `__item${depth}`;
  const each = (list: string, inner?: StoredConversion): StoredConversion | undefined =>
    inner && { ...inner, sql: `list_transform(${list}, lambda ${item}: ${inner.sql})` };
  if (from.kind === 'list' && to.kind === 'list')
    return each(value, convertStored(item, from.element, to.element, depth + 1));
  if (from.kind === 'map' && to.kind === 'map') {
    const entries = each(`map_entries(${value})`, convertStored(item, entryOf(from), entryOf(to), depth + 1));
    return entries && { ...entries, sql: `map_from_entries(${entries.sql})` };
  }
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.some(({ name }) => !fieldNamed(to.fields, name)))
    return undefined;
  const parts = to.fields.map(({ name, type: inner }) => {
    const own = fieldNamed(from.fields, name);
    return own
      ? convertStored(`struct_extract(${value}, ${literal(own.name)})`, own.type, inner, depth)
      : { sql: `CAST(NULL AS ${printType(inner)})` };
  });
  if (parts.includes(undefined)) return undefined;
  const fields = to.fields.map(({ name }, at) => `${literal(name)}: ${parts[at]?.sql}`);
  return {
    sql: `CASE WHEN ${value} IS NOT NULL THEN {${fields.join(', ')}} END`,
    complaint: parts.find((part) => part?.complaint)?.complaint,
  };
}

function convertLeaf(value: string, { type: from }: Leaf, { type: to }: Leaf): StoredConversion | undefined {
  const cast = `CAST(${value} AS ${to})`;
  if (from === 'BLOB' && to === 'VARCHAR') return { sql: `decode(${value})`, complaint: COMPLAINTS.bytes };
  if (from === 'VARCHAR' && to === 'BLOB') return { sql: `coalesce(TRY_CAST(${value} AS BLOB), encode(${value}))` };
  if (isLossless(from, to)) return { sql: cast };
  if (commonType(from, to) !== to) return undefined;
  if (to !== 'DOUBLE') return { sql: cast, complaint: COMPLAINTS.range };
  // A cast that must fail stands in for error(), which TRY does not allow.
  const failing = `CAST('exactly ' || CAST(${value} AS VARCHAR) AS DOUBLE)`;
  return {
    sql: `CASE WHEN abs(${cast}) >= ${LARGEST_EXACT} THEN ${failing} ELSE ${cast} END`,
    complaint: COMPLAINTS.number,
  };
}

function entryOf(map: TypeTree & { kind: 'map' }): TypeTree {
  return {
    kind: 'struct',
    fields: (['key', 'value'] as const).map((name) => ({ name, quotedName: `"${name}"`, type: map[name] })),
  };
}
