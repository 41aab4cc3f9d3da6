import * as z from 'zod';
import { memoized } from '../../base/collections.ts';
import { Unreadable } from '../../base/unreadable.ts';
import { readAvro } from '../../input/formats/avro/container.ts';
import type { AvroField, AvroType } from '../../input/formats/avro/schema.ts';
import type { StoredObject } from '../../store/object-store.ts';
import { readBytes } from '../../store/read.ts';
import type { Task, TaskContext } from '../../tasks/task.ts';
import { checked, reading } from '../checked.ts';
import { type FileList, FileListWriter, type Stats } from '../file-list.ts';
import { toValue, type Value } from './values.ts';

export interface ManifestListTask extends Task<FileList<Manifest>> {
  readonly kind: 'lake-manifest-list';
  readonly role: 'probe';
  readonly version: number;
  readonly source: StoredObject;
}

export interface Manifest {
  readonly path: string;
  readonly spec?: number;
  /** Of the commit that added it. */
  readonly sequence: number;
}

/** Gives the live entries of some manifests. A manifest never changes, so it is read once. */
export interface ManifestsTask extends Task<FileList<ManifestEntry>> {
  readonly kind: 'lake-manifests';
  readonly role: 'probe';
  readonly version: number;
  readonly sources: readonly StoredObject[];
}

export interface ManifestEntry {
  /** The key of its manifest. */
  readonly manifest: string;
  readonly content: (typeof CONTENTS)[number] | 'vector';
  readonly path: string;
  readonly size: number;
  readonly rows: number;
  /** Where it is absent, a file that its manifest added has the manifest's. */
  readonly sequence?: number;
  readonly isAdded: boolean;
  /** As the manifest's own header has it. */
  readonly spec: number;
  /** Each value with its partition field's id. */
  readonly partition: readonly (readonly [id: number | null, value: Value | null])[];
  /** The one data file that these deletes are for, where the manifest shows that. */
  readonly target?: string;
  readonly keyIds?: readonly number[];
  readonly range?: { readonly start: number; readonly end: number };
}

const CONTENTS = ['data', 'positions', 'equality'] as const;
const STATUS = { added: 1, deleted: 2 };
/** The id of `file_path` in a position delete file. */
const PATH_KEY = '2147483546';

const whole = z.union([z.bigint(), z.number()]).transform(Number);
const keyMetadata = z.instanceof(Buffer).nullish();
const manifestFile = z.object({
  manifest_path: z.string(),
  partition_spec_id: whole.nullish(),
  sequence_number: whole.nullish(),
  key_metadata: keyMetadata,
});
/** Checking each pair would take longer than all the rest, and one that is wrong is passed over. */
const pairs = z.custom<readonly { key: unknown; value: unknown }[]>(Array.isArray).nullish().catch(undefined);
const manifestEntry = z.object({
  status: whole,
  sequence_number: whole.nullish(),
  data_file: z.object({
    content: whole.nullish(),
    file_path: z.string(),
    file_format: z.string(),
    partition: z.record(z.string(), z.unknown()).nullish(),
    record_count: whole,
    file_size_in_bytes: whole,
    null_value_counts: pairs,
    lower_bounds: pairs,
    upper_bounds: pairs,
    key_metadata: keyMetadata,
    equality_ids: z.array(whole).nullish(),
    referenced_data_file: z.string().nullish(),
    content_offset: whole.nullish(),
    content_size_in_bytes: whole.nullish(),
  }),
});
type DataFile = z.output<typeof manifestEntry>['data_file'];

export function readManifestList(
  { source: { key, etag } }: ManifestListTask,
  context: TaskContext,
): Promise<FileList<Manifest>> {
  return reading(key, async () => {
    const list = new FileListWriter<Manifest>();
    for (const record of (await readAvro(await readBytes(context.stores.input, key, { etag }))).records) {
      const { manifest_path: path, ...file } = checked(manifestFile, record);
      refuseEncrypted(path, file.key_metadata);
      list.add({ path, spec: file.partition_spec_id ?? undefined, sequence: file.sequence_number ?? 0 });
    }
    return list.finish(context);
  });
}

export async function readManifests(
  { sources }: ManifestsTask,
  context: TaskContext,
): Promise<FileList<ManifestEntry>> {
  const list = new FileListWriter<ManifestEntry>();
  for (const { key, etag } of sources) {
    await reading(key, async () => {
      const { metadata, schema, records } = await readAvro(await readBytes(context.stores.input, key, { etag }));
      const partitionFields = fieldsAt(schema, ['data_file', 'partition']);
      for (const record of records) {
        const { status, sequence_number: sequence, data_file: file } = checked(manifestEntry, record);
        if (status === STATUS.deleted) continue;
        refuseEncrypted(file.file_path, file.key_metadata);
        const stats = statsOf(file);
        const entry = {
          manifest: key,
          path: file.file_path,
          size: file.file_size_in_bytes,
          rows: file.record_count,
          sequence: sequence ?? undefined,
          isAdded: status === STATUS.added,
          spec: Number(metadata['partition-spec-id'] ?? 0),
          partition: partitionFields.map((field) => partitionValue(field, file.partition?.[field.name])),
        };
        list.add({ ...entry, ...contentOf(file, stats) }, stats);
      }
    });
  }
  return list.finish(context);
}

function contentOf(
  file: DataFile,
  stats: ReadonlyMap<string, Stats>,
): Pick<ManifestEntry, 'content' | 'target' | 'keyIds' | 'range'> {
  const {
    file_path: path,
    referenced_data_file: referenced,
    content_offset: start,
    content_size_in_bytes: size,
  } = file;
  const [content, format] = [CONTENTS[file.content ?? 0], file.file_format.toUpperCase()];
  if (!content) throw new Unreadable(`lists ${path} with the content type ${file.content}, which Pintail cannot read.`);
  if (content === 'positions' && format === 'PUFFIN') {
    if (!referenced || typeof start !== 'number' || !size)
      throw new Unreadable(`lists a deletion vector in ${path} without its place or its data file.`);
    return { content: 'vector', target: referenced, range: { start, end: start + size } };
  }
  if (format !== 'PARQUET')
    throw new Unreadable(`lists ${path} in ${format} format. Pintail reads only Parquet in Iceberg tables.`);
  if (content === 'data') return { content };
  if (content === 'equality') {
    if (!file.equality_ids?.length) throw new Unreadable(`lists the equality deletes ${path} without their columns.`);
    return { content, keyIds: file.equality_ids };
  }
  const [min, max] = stats.get(PATH_KEY) ?? [];
  const bound = min && min === max ? Buffer.from(min, 'hex').toString() : undefined;
  // Two bounds that were cut short can be equal too.
  return { content, target: referenced ?? (bound?.endsWith('.parquet') ? bound : undefined) };
}

function statsOf({ lower_bounds: lower, upper_bounds: upper, null_value_counts: nulls }: DataFile): Map<string, Stats> {
  const stats = new Map<string, [string | null, string | null, number | null]>();
  const own = (id: unknown): [string | null, string | null, number | null] =>
    memoized(stats, String(id), () => [null, null, null]);
  for (const { key, value } of lower ?? []) if (Buffer.isBuffer(value)) own(key)[0] = value.toString('hex');
  for (const { key, value } of upper ?? []) if (Buffer.isBuffer(value)) own(key)[1] = value.toString('hex');
  for (const { key, value } of nulls ?? []) if (typeof value === 'bigint') own(key)[2] = Number(value);
  return stats;
}

function partitionValue({ type, attributes }: AvroField, value: unknown): ManifestEntry['partition'][number] {
  const id = attributes['field-id'];
  return [
    typeof id === 'number' ? id : null,
    value === null || value === undefined ? null : toValue(value, present(type).kind === 'int'),
  ];
}

function fieldsAt(type: AvroType, [name, ...deeper]: readonly string[]): readonly AvroField[] {
  const record = present(type);
  const fields = record.kind === 'record' ? record.fields : [];
  if (name === undefined) return fields;
  const field = fields.find((one) => one.name === name);
  return field ? fieldsAt(field.type, deeper) : [];
}

/** The type of an optional value that is there. */
function present(type: AvroType): AvroType {
  return (type.kind === 'union' && type.branches.find(({ kind }) => kind !== 'null')) || type;
}

function refuseEncrypted(path: string, key: Buffer | null | undefined): void {
  if (key?.length) throw new Unreadable(`lists ${path} as encrypted, which Pintail cannot read.`);
}
