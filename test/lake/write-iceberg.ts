import { deflateRawSync } from 'node:zlib';
import avro from 'avsc';

type Json = Record<string, unknown>;

export interface Entry {
  /** In the table's folder, unless it is a full path. */
  readonly path: string;
  readonly status?: number;
  readonly sequence?: number;
  readonly partition?: Json;
  /** By field id: the bounds' bytes, and the count of nulls. */
  readonly stats?: Readonly<Record<number, readonly [Buffer, Buffer, number]>>;
  /** Other fields of `data_file`. */
  readonly file?: Json;
}

export interface Manifest {
  readonly entries: readonly Entry[];
  /** Default: its place in the list, from 1. */
  readonly sequence?: number;
  readonly spec?: number;
  /** The Avro type of each partition field. */
  readonly partition?: Json;
}

export const HOME = 's3://elsewhere/warehouse/orders';

const optional = (name: string, type: unknown): Json => ({ name, type: ['null', type], default: null });
const record = (name: string, fields: Json[]): Json => ({ type: 'record', name, fields });
const pairs = (name: string, type: string): Json =>
  optional(name, {
    type: 'array',
    items: record(`${name}_pair`, [
      { name: 'key', type: 'int' },
      { name: 'value', type },
    ]),
  });

/** A field of a schema. */
export function field(id: number, name: string, type: unknown, rest: Json = {}): Json {
  return { id, name, required: false, type, ...rest };
}

/** The metadata files of a table at `HOME` whose snapshot `version` has these manifests. */
export function icebergMetadata(
  fields: Json[],
  manifests: readonly Manifest[],
  rest: Json = {},
  version = 1,
): Record<string, string | Buffer> {
  const listed = manifests.map(({ sequence, spec = 0 }, at) => ({
    manifest_path: `${HOME}/metadata/m${at}.avro`,
    partition_spec_id: spec,
    sequence_number: sequence ?? at + 1,
  }));
  const list = record('manifest_file', [
    { name: 'manifest_path', type: 'string' },
    { name: 'partition_spec_id', type: 'int' },
    { name: 'sequence_number', type: 'long' },
  ]);
  const metadata = {
    'format-version': 2,
    'table-uuid': 'first',
    location: HOME,
    'last-updated-ms': version,
    'current-schema-id': 0,
    schemas: [{ type: 'struct', 'schema-id': 0, fields }],
    'partition-specs': [{ 'spec-id': 0, fields: [] }],
    'current-snapshot-id': version,
    snapshots: [{ 'snapshot-id': version, 'manifest-list': `${HOME}/metadata/snap-${version}.avro` }],
    ...rest,
  };
  return {
    ...Object.fromEntries(manifests.map((manifest, at) => [`metadata/m${at}.avro`, manifestFile(manifest)])),
    [`metadata/snap-${version}.avro`]: container(list, listed),
    [`metadata/v${version}.metadata.json`]: JSON.stringify(metadata),
  };
}

export function intBytes(value: number): Buffer {
  return Buffer.from(new Int32Array([value]).buffer);
}

function manifestFile({ entries, partition = {} }: Manifest): Buffer {
  const dataFile = record('data_file', [
    { name: 'content', type: 'int', default: 0 },
    { name: 'file_path', type: 'string' },
    { name: 'file_format', type: 'string', default: 'PARQUET' },
    {
      name: 'partition',
      type: record(
        'partition',
        Object.entries(partition).map(([name, type]) => optional(name, type)),
      ),
    },
    { name: 'record_count', type: 'long', default: 100 },
    { name: 'file_size_in_bytes', type: 'long', default: 0 },
    pairs('lower_bounds', 'bytes'),
    pairs('upper_bounds', 'bytes'),
    pairs('null_value_counts', 'long'),
    optional('key_metadata', 'bytes'),
    optional('equality_ids', { type: 'array', items: 'int' }),
    optional('referenced_data_file', 'string'),
    optional('content_offset', 'long'),
    optional('content_size_in_bytes', 'long'),
  ]);
  const schema = record('manifest_entry', [
    { name: 'status', type: 'int' },
    optional('sequence_number', 'long'),
    { name: 'data_file', type: dataFile },
  ]);
  const records = entries.map(({ path, status = 1, sequence, partition = {}, stats = {}, file }) => {
    const [lower_bounds, upper_bounds, null_value_counts] = [0, 1, 2].map((at) =>
      Object.entries(stats).map(([id, own]) => ({ key: Number(id), value: own[at] })),
    );
    const file_path = path.includes(':') ? path : `${HOME}/${path}`;
    return {
      status,
      sequence_number: sequence,
      data_file: { file_path, partition, lower_bounds, upper_bounds, null_value_counts, ...file },
    };
  });
  return container(schema, records);
}

function container(schema: Json, records: readonly unknown[]): Buffer {
  const encode = (type: unknown, value: unknown): Buffer => avro.Type.forSchema(type as avro.Schema).toBuffer(value);
  const type = avro.Type.forSchema(schema as unknown as avro.Schema);
  const sync = Buffer.alloc(16, 7);
  const header = encode(
    { type: 'map', values: 'string' },
    { 'avro.schema': JSON.stringify(schema), 'avro.codec': 'deflate' },
  );
  const block = deflateRawSync(Buffer.concat(records.map((one) => type.toBuffer(one))));
  return Buffer.concat([
    Buffer.from('Obj\x01'),
    header,
    sync,
    encode('long', records.length),
    encode('bytes', block),
    sync,
  ]);
}
