import type { Column } from '../../sql/column.ts';
import { scaleOf } from '../../sql/decimal.ts';
import type { Field, Recipe } from '../convert/recipe.ts';
import type { DataFile } from '../data-file.ts';
import { canonicalType } from '../declaration/canonical-type.ts';
import { FORMATS } from '../formats/formats.ts';
import { columnsOfPattern } from '../location/pattern.ts';
import { fold } from '../names.ts';
import { isLossless } from '../values/common-type.ts';
import { type Evidence, inferType, inStyle, intendedType, shapeOf } from '../values/evidence.ts';
import { familyOf, NO_TYPE, type Reading } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { bind, type Found, foldersOf } from './bind-column.ts';
import { columnType, type Holding } from './column-type.ts';
import type { Inference } from './inference.ts';
import { storedRecipe } from './stored-recipe.ts';
import type { Resolved } from './styles.ts';
import { declarationOf, isOpen, type Table } from './table.ts';

export interface ColumnPlan extends Column {
  /** No file has shown a value, so the type is text for now. */
  readonly isUntyped: boolean;
  /** Why its files have no type in common. */
  readonly conflict?: string;
}

export function columnNames(table: Table, files: readonly DataFile[]): string[] {
  const { columns = {} } = table.declaration;
  const declared = Object.keys(columns);
  if (!isOpen(table)) return declared;
  const fields = [...new Set(files.map((file) => file.names))].flat().map((name) => name.trim() || 'column');
  const folders = files.flatMap((file) => foldersOf(file).map(([name]) => name));
  const expected = files.length > 0 ? [] : namesWithoutFiles(table);
  // A declared column takes the place of the field that has its name.
  const spelling = new Map(declared.map((name) => [fold(name), name]));
  const all = new Map<string, string>();
  for (const name of [...fields, ...expected, ...folders, ...declared]) {
    if (!all.has(fold(name))) all.set(fold(name), spelling.get(fold(name)) ?? name);
  }
  return [...all.values()];
}

/** The columns that a table file promises before there is any file. */
function namesWithoutFiles(table: Table): string[] {
  const { names, format, location = [] } = table.declaration;
  const own = names ?? (format === 'text' ? ['line'] : formatColumns(table).map(({ name }) => name));
  return own.length > 0 ? [...own, ...location.flatMap(columnsOfPattern)] : [];
}

function formatColumns({ declaration }: Table): readonly Column[] {
  return FORMATS.find(({ name }) => name === declaration.format)?.columns ?? [];
}

export function planColumn({ table, kinds, styles, fullyRead }: Inference, name: string): ColumnPlan {
  const declared = declarationOf(table, name);
  if (declared) return { name, type: canonicalType(declared.type), isUntyped: false };
  const defined = kinds.length === 0 && formatColumns(table).find((column) => column.name === name);
  if (defined) return { ...defined, isUntyped: false };
  const holdings = kinds.flatMap((file): Holding[] => {
    const binding = bind(table, file, name);
    if (!binding || !('found' in binding)) return [];
    const { found } = binding;
    const { type } = found.sourceColumn;
    if (type) return [{ file, type, evidence: isText(file) ? 0 : found.evidence }];
    return found.evidence === 0 ? [] : [{ file, evidence: styled(found, styles.of(file, found), fullyRead.has(file)) }];
  });
  const { type, conflict } = columnType(name, holdings);
  return { name, type: type === NO_TYPE ? 'VARCHAR' : type, isUntyped: type === NO_TYPE, conflict };
}

/** `isWatched` asks a load to look at values that it keeps as text. */
export function recipeOf(inference: Inference, file: DataFile, { name, type }: Column, isWatched: boolean): Recipe {
  const { table, styles, fullyRead } = inference;
  const binding = bind(table, file, name);
  if (!binding) return { name, type };
  const declared = declarationOf(table, name);
  const nulls = [...(table.declaration.nulls ?? []), ...(declared?.nulls ?? [])];
  const field = (found: Found, reading: Reading): Field => {
    const { sourceColumn } = found;
    const stored = sourceColumn.type;
    if (
      stored &&
      !isText(file) &&
      stored !== 'VARCHAR' &&
      isLossless(stored, reading.type) &&
      !reading.format &&
      !nulls.some(hasDigit)
    ) {
      return { ...sourceColumn, reading: { type: reading.type, isNative: true } };
    }
    const family = familyOf(reading);
    const { decimal, order } = family === 'text' ? ({} as Resolved) : styles.of(file, found);
    return {
      ...sourceColumn,
      reading: {
        ...reading,
        isFirm:
          family !== 'text' && (reading.isFirm || stored !== undefined || sourceColumn.isFolder) ? true : undefined,
        refusesRounding: (family === 'float' && stored !== undefined && !declared) || undefined,
        nulls: nulls.length > 0 ? nulls : undefined,
        decimal: decimal === ',' && (family === 'exact' || family === 'float') ? decimal : undefined,
        order: order === 'day-first' && (family === 'date' || family === 'timestamp') ? order : undefined,
      },
    };
  };
  if ('found' in binding) {
    const converted = isText(file) ? undefined : storedRecipe(binding.found, { name, type }, declared);
    if (converted) return converted;
    // A structure that stored types had a say in was not made to fit this file's JSON, so each value is checked.
    const isBorrowed = inference.hasStoredTypes && typeof binding.found.evidence !== 'number';
    const isFirm = declared || isBorrowed ? true : undefined;
    const watched = (isWatched && type === 'VARCHAR' && !binding.found.sourceColumn.type) || undefined;
    return {
      name,
      type,
      field: field(binding.found, { type, format: declared?.format, isFirm, isWatched: watched }),
    };
  }
  const evidenceOf = (found: Found): Evidence => styled(found, styles.of(file, found), fullyRead.has(file));
  const inferred = (found: Found): Reading => ({ type: found.sourceColumn.type ?? inferType(evidenceOf(found)) });
  const intended = (found: Found): Reading => {
    const reading = inferred(found);
    return reading.type === 'VARCHAR' && !found.sourceColumn.type
      ? { type: intendedType(shapeOf(evidenceOf(found))), isFirm: true }
      : reading;
  };
  // Some functions cannot take a NULL of no type.
  const orElse = (type: string) => (found: Found) => (inferred(found).type === NO_TYPE ? { type } : intended(found));
  const typings = [inferred, intended, orElse('BIGINT'), orElse('TIMESTAMP'), () => ({ type: 'VARCHAR' })].map(
    (readingOf) => binding.reads.map((found) => field(found, readingOf(found))),
  );
  const distinct = new Map(typings.map((fields) => [JSON.stringify(fields), fields]));
  return { name, type, expression: { sql: binding.expression, typings: [...distinct.values()] } };
}

/** Whether a doubt about the style changes what a declared type would hold. `1,234` is an integer in only one way. */
export function matters(doubt: Resolved['doubt'], reading: Pick<Reading, 'type' | 'format'>): boolean {
  const family = familyOf(reading);
  if (doubt === 'order') return family === 'date' || family === 'timestamp';
  return doubt === 'decimal' && (family === 'float' || scaleOf(reading.type) > 0);
}

function styled({ evidence }: Found, style: Resolved, isFullyRead: boolean): Evidence {
  return inStyle(style.doubt && isFullyRead ? shapeOf(evidence) | Shape.LOOSE : evidence, style);
}

/** A log's columns have types, but their values must still be parsed. */
function isText({ layout }: DataFile): boolean {
  return layout.encoding !== undefined;
}

function hasDigit(word: string): boolean {
  return /\d/.test(word);
}
