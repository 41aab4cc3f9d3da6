import { gunzipSync } from 'node:zlib';
import * as z from 'zod';
import { messageOf } from '../../base/errors.ts';
import { MB } from '../../base/sizes.ts';
import { Unreadable } from '../../base/unreadable.ts';
import type { StoredObject } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { checked, parseExactly, reading } from '../checked.ts';
import { type Field, toldApart } from '../schema.ts';
import { fieldsOf, mappedNames, plainFields } from './schema.ts';

/** Gives the text of `version-hint.text`. */
export interface HintTask extends Task<string> {
  readonly kind: 'lake-hint';
  readonly role: 'probe';
  readonly version: number;
  readonly source: StoredObject;
}

export interface MetadataTask extends Task<TableMetadata> {
  readonly kind: 'lake-metadata';
  readonly role: 'probe';
  readonly version: number;
  readonly source: StoredObject;
}

/** What a metadata file says of the table as it is now. Its history is left out. */
export interface TableMetadata {
  readonly uuid?: string;
  readonly updatedAt: number;
  readonly location: string;
  /** One earlier metadata file for each place where such files were kept. */
  readonly earlierFiles: readonly string[];
  readonly fields: readonly Field[];
  /** Columns as they last were before losing a field, or being dropped. Equality deletes may still use them. */
  readonly formerFields: readonly Field[];
  readonly hasNameMapping: boolean;
  readonly specs: Readonly<Record<number, readonly PartitionField[]>>;
  /** Absent until the first write. */
  readonly snapshot?: { readonly id: string } & (
    | { readonly manifestList: string }
    | { readonly manifests: readonly string[] }
  );
}

export interface PartitionField {
  readonly id?: number;
  readonly sourceId?: number;
  readonly transform: string;
}

const NEWEST_FORMAT = 3;
const HINT_BYTES = 1024;
const LARGEST_METADATA = 500 * MB;

const long = z.union([z.string(), z.number()]).transform(String);
const partitionFields = z.array(
  z.object({ 'field-id': z.int().nullish(), 'source-id': z.int().nullish(), transform: z.string() }).transform(
    (field): PartitionField => ({
      id: field['field-id'] ?? undefined,
      sourceId: field['source-id'] ?? undefined,
      transform: field.transform.toLowerCase(),
    }),
  ),
);
const schema = z.looseObject({ 'schema-id': z.int().nullish() });
const metadataFile = z.object({
  'table-uuid': z.string().nullish(),
  'last-updated-ms': long.nullish(),
  location: z.string(),
  schema: schema.nullish(),
  schemas: z.array(schema).nullish(),
  'current-schema-id': z.int().nullish(),
  'partition-spec': partitionFields.nullish(),
  'partition-specs': z.array(z.object({ 'spec-id': z.int(), fields: partitionFields })).nullish(),
  properties: z.object({ 'schema.name-mapping.default': z.string().nullish() }).nullish(),
  'current-snapshot-id': long.nullish(),
  refs: z.object({ main: z.object({ 'snapshot-id': long }).nullish() }).nullish(),
  snapshots: z
    .array(
      z.object({
        'snapshot-id': long,
        'manifest-list': z.string().nullish(),
        manifests: z.array(z.string()).nullish(),
        'key-id': z.string().nullish(),
      }),
    )
    .nullish(),
  'metadata-log': z.array(z.object({ 'metadata-file': z.string() })).nullish(),
});

export async function readHint({ source: { key, etag } }: HintTask, { stores }: TaskContext): Promise<string> {
  return (await readBytes(stores.input, key, { etag, range: { start: 0, end: HINT_BYTES } })).toString().trim();
}

export function readMetadata({ source: { key, etag } }: MetadataTask, { stores }: TaskContext): Promise<TableMetadata> {
  return reading(key, async () => {
    const json = parseExactly(unpacked(await readBytes(stores.input, key, { etag })).toString());
    const { 'format-version': version } = checked(z.object({ 'format-version': z.int() }), json);
    if (version > NEWEST_FORMAT)
      throw new Unreadable(`needs Iceberg format version ${version}, which Pintail cannot read.`);
    const file = checked(metadataFile, json);
    const earlier = (file['metadata-log'] ?? []).map((entry) => entry['metadata-file']);
    const specs = file['partition-specs'] ?? [{ 'spec-id': 0, fields: file['partition-spec'] ?? [] }];
    return {
      uuid: file['table-uuid'] ?? undefined,
      updatedAt: Number(file['last-updated-ms'] ?? 0),
      location: file.location,
      earlierFiles: [...new Map(earlier.map((path) => [path.replace(/[^/]*$/, ''), path])).values()],
      ...columnsOf(file),
      specs: Object.fromEntries(specs.map((spec) => [spec['spec-id'], spec.fields])),
      snapshot: snapshotOf(file),
    };
  });
}

function unpacked(bytes: Buffer): Buffer {
  try {
    return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: LARGEST_METADATA }) : bytes;
  } catch (error) {
    throw new Unreadable(`is truncated or corrupt (${messageOf(error)}).`);
  }
}

function columnsOf(
  file: z.output<typeof metadataFile>,
): Pick<TableMetadata, 'fields' | 'formerFields' | 'hasNameMapping'> {
  const schemas = file.schemas ?? [];
  const current = schemas.find((one) => (one['schema-id'] ?? 0) === file['current-schema-id']) ?? file.schema;
  if (!current) throw new Unreadable('lacks its current schema.');
  const mapping = file.properties?.['schema.name-mapping.default'];
  const names = mappedNames(mapping ?? '[]');
  const fields = toldApart(fieldsOf(current, names));
  const known = new Set(plainFields(fields).keys());
  const formerFields = schemas
    .toReversed()
    .flatMap((earlier) =>
      [...plainFields(fieldsOf(earlier, names))].flatMap(([id, { column }]) =>
        !known.has(id) && known.add(id) ? column : [],
      ),
    );
  return { fields, formerFields, hasNameMapping: Boolean(mapping) };
}

function snapshotOf(file: z.output<typeof metadataFile>): TableMetadata['snapshot'] {
  const id = file['current-snapshot-id'] ?? file.refs?.main?.['snapshot-id'];
  if (id === undefined || id === '-1') return undefined;
  const snapshot = file.snapshots?.find((one) => one['snapshot-id'] === id);
  if (snapshot?.['key-id']) throw new Unreadable('belongs to an encrypted table, which Pintail cannot read.');
  if (snapshot?.['manifest-list']) return { id, manifestList: snapshot['manifest-list'] };
  if (snapshot?.manifests) return { id, manifests: snapshot.manifests };
  throw new Unreadable(`lacks the manifests of its current snapshot, ${id}.`);
}
