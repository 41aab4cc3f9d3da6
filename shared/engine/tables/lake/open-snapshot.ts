import { sum } from '../../../base/collections.ts';
import type { TablePart } from '../../../exchange/dataset.ts';
import type { TableDeclaration } from '../../../input/declaration/schema.ts';
import { withFilename } from '../../../input/filename.ts';
import { boundsOf } from '../../../lake/bounds.ts';
import { batchFiles, planParts } from '../../../lake/read/plan-parts.ts';
import { type Field, sqlType, unsupportedIn } from '../../../lake/schema.ts';
import type { LakeFile, Snapshot } from '../../../lake/snapshot.ts';
import type { Column } from '../../../sql/column.ts';
import { withDatabase } from '../../../sql/database.ts';
import { SECONDS } from '../../../tasks/cost/rates.ts';
import type { RunContext } from '../../../tasks/task.ts';
import type { OpenTable, Selection } from '../table-source.ts';
import { declaredFields } from './declared-fields.ts';

interface LakeTable {
  readonly name: string;
  readonly declaration?: TableDeclaration;
  readonly format: string;
  readonly snapshot: Snapshot;
}

/** No table's own field has this key. */
const FILENAME_KEY = '\0filename';
/** Assumed of a file whose rows the metadata does not count. */
const ROW_BYTES = 32;

export async function openSnapshot(
  { name, declaration = { optional: false }, format, snapshot }: LakeTable,
  context: RunContext,
): Promise<OpenTable> {
  const { files, needsIds, warnings, deleteFiles } = snapshot;
  const fields = await declaredFields(name, snapshot.fields, declaration, printed);
  const own: Column[] = [];
  for (const { name, type } of fields) own.push({ name, type: await printed(sqlType(type)) });
  const columns = withFilename(own);
  const filename = columns[own.length];
  const partitions = fields.filter(
    ({ key }) => files.length > 0 && files.every(({ constants }) => Object.hasOwn(constants, key)),
  );

  const chosen = ({
    columns: names,
    keys,
  }: Selection): { columns: Column[]; fields: Field[]; files: readonly LakeFile[] } => {
    const wanted = keys && new Set(keys);
    const some = wanted ? files.filter(({ source }) => wanted.has(source.key)) : files;
    const read = {
      columns: columns.filter(({ name }) => names.includes(name)),
      fields: fields.filter(({ name }) => names.includes(name)),
      files: some,
    };
    return filename && names.includes(filename.name) ? { ...read, ...withKeys(filename, read) } : read;
  };

  return {
    name,
    columns,
    partitionColumns: columns.filter(
      (column) => column === filename || partitions.some(({ name }) => name === column.name),
    ),
    files: files.map(({ source: { key, size }, constants, deletes }) => {
      const values = partitions.map((field) => [field.name, constants[field.key] ?? null]);
      const partition = Object.fromEntries(filename ? [...values, [filename.name, key]] : values);
      return { key, size, partition, format: deletes.length > 0 ? 'Parquet, with deletes' : 'Parquet' };
    }),
    warnings,
    snapshot: { format, name: snapshot.name, deleteFiles },
    boundsOf: (names) =>
      boundsOf(
        snapshot,
        fields.filter(({ name }) => names.includes(name)),
        context.stores.work,
      ),
    estimate(selection) {
      const read = chosen(selection);
      return estimate(
        read.columns,
        read.files,
        read.fields.length / snapshot.fields.length,
        context.settings.splitSize,
      );
    },
    async load(selection, loading) {
      const read = chosen(selection);
      const refused = read.fields.flatMap((field) => {
        const type = unsupportedIn(field.type);
        return type
          ? [
              {
                column: field.name,
                message: `The column ${field.name} of ${name} holds the type ${type}, which Pintail cannot read.`,
              },
            ]
          : [];
      });
      const readable = read.fields.filter(({ type }) => !unsupportedIn(type));
      const { parts, problems } = await planParts(
        { table: name, fields: readable, needsIds, files: read.files },
        loading,
      );
      return {
        dataset: { columns: read.columns, parts },
        problems: [...refused, ...problems],
        warnings,
        skipped: { rows: 0, keys: [] },
      };
    },
  };
}

/** A type as DuckDB prints it, which quotes only some names of fields. */
async function printed(type: string): Promise<string> {
  if (!/^(STRUCT|MAP)/i.test(type)) return type;
  const [column] = await withDatabase({}, (database) => database.describe(`SELECT CAST(NULL AS ${type})`));
  return column?.type ?? type;
}

/** Each file's key becomes one more of its constants. */
function withKeys(
  { name, type }: Column,
  { fields, files }: { fields: Field[]; files: readonly LakeFile[] },
): { fields: Field[]; files: LakeFile[] } {
  return {
    fields: [...fields, { name, key: FILENAME_KEY, storedNames: [], type: { kind: 'plain', sql: type } }],
    files: files.map((file) => ({ ...file, constants: { ...file.constants, [FILENAME_KEY]: file.source.key } })),
  };
}

/** `share` is how much of each file's bytes the columns are taken to be. */
function estimate(
  columns: Column[],
  files: readonly LakeFile[],
  share: number,
  splitSize: number,
): ReturnType<OpenTable['estimate']> {
  const { batches, lone } = batchFiles(files, splitSize);
  const partsOf = (batch: readonly LakeFile[]): TablePart[] => {
    const size = sum(batch, ({ source }) => source.size);
    const count = batch.length > 1 ? 1 : Math.ceil(size / splitSize);
    const rows = Math.ceil(sum(batch, ({ rows, source }) => rows ?? source.size / ROW_BYTES) / count);
    const part = { key: batch[0]?.source.key ?? '', select: {}, rows, bytes: Math.ceil((size * share) / count) };
    return Array.from({ length: count }, () => ({ kind: 'table', store: 'input', ...part }));
  };
  const [withDeletes, inPlace] = [true, false].map((has) =>
    lone.filter(({ deletes }) => deletes.length > 0 === has).map((file) => [file]),
  );
  const loaded = [...batches, ...(withDeletes ?? [])].flatMap(partsOf);
  const values = sum(loaded, ({ rows }) => rows) * columns.length;
  const seconds = loaded.length * SECONDS.task + (values / 1e6) * SECONDS.loadedMillionValues;
  return {
    dataset: { columns, parts: [...loaded, ...(inPlace ?? []).flatMap(partsOf)] },
    work: { tasks: loaded.length, seconds, reads: files.length, writes: loaded.length },
  };
}
