import type { Bounds, TablePart } from '../../exchange/dataset.ts';
import { literal } from '../../sql/quote.ts';
import type { RunContext } from '../../tasks/task.ts';
import type { Field, Recipe } from '../load/recipe.ts';
import { fileColumn } from '../parquet/local-file.ts';
import type { FileSlice, SliceTask } from '../parquet/slice-task.ts';
import { LOADER_VERSION, type Sheet } from '../sheet.ts';
import { valueSql } from '../values/reading.ts';
import { respell, spell } from '../values/spell.ts';
import { stableBatches } from './batches.ts';
import { foldersOf } from './origins.ts';

export interface Planned {
  readonly sheet: Sheet;
  readonly recipes: readonly Recipe[];
}

/** Parquet needs no load where no conversion can fail. */
export function canReadInPlace({ sheet, recipes }: Planned): boolean {
  const isSafe = (field: Field): boolean =>
    field.isFolder
      ? folderValue(sheet, field) !== undefined
      : field.reading.isNative || field.reading.type === 'VARCHAR';
  return (
    sheet.layout.format === 'parquet' &&
    recipes.every(({ field, expression }) => !expression && (!field || isSafe(field)))
  );
}

/** A folder's value as text that casts to its column's type, or undefined if it does not fit. */
export function folderValue(sheet: Sheet, { name, reading }: Field): string | null | undefined {
  const value = foldersOf(sheet).find(([other]) => other === name)?.[1] ?? null;
  if (value === null || reading.nulls?.includes(value)) return null;
  return reading.type === 'VARCHAR' ? value : respell(value, spell(value), reading);
}

/** Each file's parts, or why it has none. */
export async function partsInPlace(
  label: string,
  files: readonly Planned[],
  { tasks, settings }: RunContext,
): Promise<(TablePart[] | string)[]> {
  if (files.length === 0) return [];
  const slicing = stableBatches(files, 32, ({ sheet }) => sheet.source.key).map(
    (batch): SliceTask => ({
      kind: 'slice-parquet',
      role: 'probe',
      version: LOADER_VERSION,
      files: batch.map(({ sheet, recipes }) => ({
        source: sheet.source,
        columns: stored(recipes).map(({ field }) => field.name),
      })),
      splitSize: settings.splitSize,
    }),
  );
  const results = (await tasks.run(label, slicing)).flat(1);
  return files.map((file, at) => {
    const slices = results[at] ?? [];
    return typeof slices === 'string' ? slices : slices.map((slice) => partOf(file, slice, slices.length === 1));
  });
}

function partOf({ sheet, recipes }: Planned, slice: FileSlice, isWhole: boolean): TablePart {
  const { key, etag, size } = sheet.source;
  const read = stored(recipes);
  const columns = recipes.map((recipe): [string, string, Bounds | null | undefined] => {
    const { name, type, field } = recipe;
    if (!field || field.isFolder) {
      const value = (field && folderValue(sheet, field)) ?? null;
      return [name, value === null ? 'NULL' : literal(value), { min: value, max: value, hasNull: value === null }];
    }
    const keepsOrder = !field.reading.nulls && (type !== 'VARCHAR' || field.type === type);
    const text = field.reading.isNative ? fileColumn(field.name) : `CAST(${fileColumn(field.name)} AS VARCHAR)`;
    return [
      name,
      valueSql(text, field.reading, 'NULL'),
      keepsOrder ? slice.bounds[read.findIndex((other) => other.name === name)] : null,
    ];
  });
  return {
    kind: 'table',
    store: 'input',
    key,
    etag,
    origins: [{ object: key, firstRow: slice.firstRow + 1, rows: slice.rows }],
    rows: slice.rows,
    bytes: slice.bytes,
    select: Object.fromEntries(columns.map(([name, sql]) => [name, sql])),
    slice: {
      fileBytes: size,
      firstRow: isWhole ? undefined : slice.firstRow,
      reads: Object.fromEntries(read.map(({ name, field }) => [name, field.name])),
    },
    bounds: Object.fromEntries(columns.flatMap(([name, , bounds]) => (bounds ? [[name, bounds]] : []))),
  };
}

function stored(recipes: readonly Recipe[]): (Recipe & { field: Field })[] {
  return recipes.filter(
    (recipe): recipe is Recipe & { field: Field } => recipe.field !== undefined && !recipe.field.isFolder,
  );
}
