import * as z from 'zod';
import { Unreadable } from '../../base/unreadable.ts';
import { checked, parseJson } from '../checked.ts';
import { canRead, type Field, type LakeType, namedType, sqlType, structOf, TIMESTAMPTZ, toldApart } from '../schema.ts';
import type { MetaData, Protocol } from './actions.ts';

export interface DeltaSchema {
  readonly fields: readonly Field[];
  /** Each with the names under which a file's partition values may list it. */
  readonly partitions: readonly Field[];
  readonly needsIds: boolean;
}

const READER_VERSION = 3;
const READER_FEATURES = new Set([
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  // These bear only on variant columns, which are refused when a query reads them.
  'variantType',
  'variantType-preview',
  'variantShredding',
  'variantShredding-preview',
]);

const TYPES = {
  boolean: 'BOOLEAN',
  byte: 'TINYINT',
  short: 'SMALLINT',
  integer: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  decimal: 'DECIMAL(10,0)',
  string: 'VARCHAR',
  binary: 'BLOB',
  date: 'DATE',
  timestamp: TIMESTAMPTZ,
  timestamp_ntz: 'TIMESTAMP',
  void: 'VARCHAR',
};

const struct = z.object({
  fields: z.array(
    z.object({
      name: z.string(),
      type: z.unknown(),
      metadata: z
        .object({
          'delta.columnMapping.id': z.int().optional(),
          'delta.columnMapping.physicalName': z.string().optional(),
          'delta.typeChanges': z.array(z.object({ fromType: z.string(), toType: z.string() })).optional(),
        })
        .nullish(),
    }),
  ),
});
const nested = z.looseObject({ type: z.string() });

/** `unlisted` is a table that asks for column mapping while its protocol lacks it. Its writers may have done either. */
type Mapping = 'none' | 'name' | 'id' | 'unlisted';

/** Throws `Unreadable` for a table that needs something of its readers that this one lacks. */
export function deltaSchema(protocol: Protocol, metaData: MetaData): DeltaSchema {
  const { minReaderVersion: version, readerFeatures: features } = protocol;
  if (version > READER_VERSION || version < 1) throw unsupported(`reader version ${version} of the Delta protocol`);
  const unknown = features?.filter((feature) => !READER_FEATURES.has(feature)) ?? [];
  if (unknown.length > 0) throw unsupported(`the Delta reader feature ${unknown.join(' and ')}`);
  const provider = metaData.format?.provider ?? 'parquet';
  if (provider.toLowerCase() !== 'parquet') throw unsupported(`data files in ${provider} format`);

  const mode = metaData.configuration?.['delta.columnMapping.mode']?.toLowerCase() ?? 'none';
  if (mode !== 'none' && mode !== 'name' && mode !== 'id') throw unsupported(`the column mapping mode ${mode}`);
  const mapping = mode === 'none' || version === 2 || features?.includes('columnMapping') ? mode : 'unlisted';
  if (!metaData.schemaString) throw new Unreadable('has no schema.');
  const fields = toldApart(fieldsOf(parseJson(metaData.schemaString), mapping));

  const partitions = (metaData.partitionColumns ?? []).map((name) => {
    const field = fields.find((other) => other.name.toLowerCase() === name.toLowerCase());
    if (!field) throw new Unreadable(`is partitioned by ${name}, which is not one of its columns.`);
    return field;
  });
  return {
    // The log alone gives a partition column's value, even where the file has such a column too.
    fields: fields.map((field) => (partitions.includes(field) ? { ...field, id: undefined, storedNames: [] } : field)),
    partitions,
    needsIds: mapping === 'id',
  };
}

function fieldsOf(written: unknown, mapping: Mapping): Field[] {
  return checked(struct, written).fields.map(({ name, type, metadata }) => {
    for (const { fromType, toType } of metadata?.['delta.typeChanges'] ?? []) {
      const [from, to] = [fromType, toType].map((type) => sqlType(namedType(type, TYPES))) as [string, string];
      if (!canRead(from, to)) throw unsupported(`a change of the column ${name} from ${fromType} to ${toType}`);
    }
    const id = mapping === 'id' ? metadata?.['delta.columnMapping.id'] : undefined;
    const physical = metadata?.['delta.columnMapping.physicalName'];
    if ((mapping === 'id' && id === undefined) || ((mapping === 'id' || mapping === 'name') && !physical))
      throw new Unreadable(`maps its columns by ${mapping}, but not the column ${name}.`);
    const key = mapping === 'none' || mapping === 'unlisted' ? name : (physical as string);
    const storedNames = mapping === 'unlisted' && physical ? [physical, name] : [key];
    return { name, key, id, storedNames, type: typeOf(type, mapping) };
  });
}

function typeOf(written: unknown, mapping: Mapping): LakeType {
  if (typeof written === 'string') return namedType(written.replace(/^(var)?char\(\d+\)$/, 'string'), TYPES);
  const type = checked(nested, written);
  switch (type.type) {
    case 'struct':
      return structOf(fieldsOf(type, mapping));
    case 'array':
      return { kind: 'list', element: typeOf(type.elementType, mapping) };
    case 'map':
      return { kind: 'map', key: typeOf(type.keyType, mapping), value: typeOf(type.valueType, mapping) };
    case 'udt':
      return typeOf(type.sqlType, mapping);
    default:
      return { kind: 'unsupported', name: type.type };
  }
}

function unsupported(what: string): Unreadable {
  return new Unreadable(`needs ${what}, which Pintail cannot read.`);
}
