import type { TableDeclaration } from '../catalog/table-schema.ts';
import { sum } from '../collections.ts';
import { JobFailure } from '../errors.ts';
import type { Dataset, TablePart } from '../exchange/dataset.ts';
import type { Column } from '../sql/column.ts';
import type { StoredObject } from '../store/object-store.ts';
import type { RunContext } from '../tasks/task.ts';
import { unpackedSize } from './bytes/unpack.ts';
import { LIMITS } from './limits.ts';
import type { Field } from './load/recipe.ts';
import { columnNames, planColumn, recipeOf } from './plan/column-plan.ts';
import { batchCrowd, chunkSize, crowdOf } from './plan/cut-sheets.ts';
import { describeFormat } from './plan/describe-format.ts';
import { folderValue } from './plan/in-place.ts';
import { type Knowledge, knowledgeOf } from './plan/knowledge.ts';
import { probeTable } from './plan/probe-table.ts';
import { type Table, tableOf } from './plan/table.ts';
import { surveyWarnings } from './plan/warnings.ts';
import type { Probed } from './probe/probe-task.ts';
import type { Sheet } from './sheet.ts';
import { tableFormatOf } from './table-files.ts';

export interface TableSurvey {
  readonly name: string;
  /** The names are final. An inferred type may still change when the table is loaded. */
  readonly columns: readonly Column[];
  /** The inferred columns in which no value has been seen yet. They are text so far, and may turn out to be anything. */
  readonly untyped: readonly string[];
  /** The columns that every file takes from its folders, so that a filter on them can skip files. */
  readonly partitionColumns: readonly Column[];
  readonly files: readonly SurveyedFile[];
  /** A load gives these again, along with its own. */
  readonly warnings: readonly string[];
  readonly table: Table;
  readonly splitSize: number;
}

export interface SurveyedFile extends Probed {
  readonly key: string;
  readonly size: number;
  /** By partition column, text that casts to its type. */
  readonly partition: Readonly<Record<string, string | null>>;
  /** For people: `gzip, CSV, semicolons`. */
  readonly format: string;
}

/** Bytes of Parquet for one loaded value, as measured on flight data. */
const VALUE_BYTES = 1.5;

/** Looks at the start of each file, to learn the table's columns without loading it. */
export async function surveyTable(
  { name, declaration, files }: { name: string; declaration?: TableDeclaration; files: readonly StoredObject[] },
  context: RunContext,
): Promise<TableSurvey> {
  const log = files.find(({ key }) => tableFormatOf(key));
  if (log) {
    throw new JobFailure(
      `${name} is a table in ${tableFormatOf(log.key)} format (it has ${log.key}). Reading its files directly would count rows that were since changed or deleted. Export its current rows as plain Parquet.`,
    );
  }
  const table = await tableOf(name, declaration);
  const probed = await probeTable(table, files, context);
  const sheets = probed.flatMap((file) => file.sheets);
  const knowledge = knowledgeOf(table, sheets);
  const names = columnNames(table, knowledge.kinds);
  if (names.length === 0)
    throw new JobFailure(probed.find(({ problem }) => problem)?.problem ?? `The files of ${name} hold no columns.`);
  if (names.length > LIMITS.columns)
    throw new JobFailure(`${name} has more than ${LIMITS.columns} columns, which is the limit.`);

  const plans = names.map((column) => planColumn(knowledge, column));
  const columns = plans.map(({ name, type }) => ({ name, type }));
  const partitions = columns.flatMap((column) => {
    const values = folderValues(knowledge, column);
    return values ? [{ column, values }] : [];
  });
  return {
    name,
    columns,
    untyped: plans.filter(({ isUntyped }) => isUntyped).map((column) => column.name),
    partitionColumns: partitions.map(({ column }) => column),
    files: files.map(({ key, size }, at) => {
      const { sheets = [], problem } = probed[at] ?? {};
      const partition = Object.fromEntries(
        partitions.map(({ column, values }) => [column.name, values.get(key) ?? null]),
      );
      return { key, size, partition, format: problem ? 'unreadable' : describeFormat(sheets), sheets, problem };
    }),
    warnings: surveyWarnings(knowledge),
    table,
    splitSize: context.settings.splitSize,
  };
}

/** The parts that a load would give, with estimated sizes and nothing behind them. */
export function estimateTable(
  survey: TableSurvey,
  { columns, keys }: { columns: readonly string[]; keys?: ReadonlySet<string> },
): Dataset {
  const wanted = survey.columns.filter(({ name }) => columns.includes(name));
  const sheets = survey.files.filter(({ key }) => keys?.has(key) ?? true).flatMap((file) => file.sheets);
  const valueBytes = ({ type }: Column): number => (type === 'VARCHAR' || type === 'DOUBLE' ? 2 : 1) * VALUE_BYTES;
  const rowBytes = sum(wanted, valueBytes);
  const bytesOf = ({ source, types, rows }: Sheet): number =>
    types ? (source.size * wanted.length) / types.length : rows * rowBytes;
  const countOf = ({ source }: Sheet): number =>
    unpackedSize(source) / (source.member || source.compression ? chunkSize(survey.splitSize) : survey.splitSize);
  const batches = batchCrowd(
    sheets.map((sheet) => ({ sheet })),
    crowdOf(sheets, survey.splitSize),
  );
  const parts = batches.flatMap((batch): TablePart[] => {
    const total = (amountOf: (sheet: Sheet) => number): number => sum(batch, ({ sheet }) => amountOf(sheet));
    const count = Math.ceil(total(countOf));
    const [rows, bytes] = [Math.ceil(total(({ rows }) => rows) / count), Math.ceil(total(bytesOf) / count)];
    const key = batch[0]?.sheet.source.key ?? '';
    return Array.from({ length: count }, () => ({ kind: 'table', store: 'input', key, select: {}, rows, bytes }));
  });
  return { columns: wanted, parts };
}

/** By file, for a column that no file holds as a field. */
function folderValues(knowledge: Knowledge, column: Column): Map<string, string | null> | undefined {
  const fields = new Map<Sheet, Field>();
  for (const kind of knowledge.kinds) {
    const { field, expression } = recipeOf(knowledge, kind, column, false);
    if (expression || (field && !field.isFolder)) return undefined;
    if (field) fields.set(kind, field);
  }
  if (fields.size === 0) return undefined;
  const values = new Map<string, string | null>();
  for (const sheet of knowledge.sheets) {
    const field = fields.get(knowledge.kindOf(sheet));
    const value = field ? folderValue(sheet, field) : null;
    if (value === undefined) return undefined;
    values.set(sheet.source.key, value);
  }
  return values;
}
