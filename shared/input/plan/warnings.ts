import { groupBy, sum } from '../../base/collections.ts';
import type { Column } from '../../sql/column.ts';
import type { Report } from '../convert/report.ts';
import { type DataFile, nameOf } from '../data-file.ts';
import { separateTablesWarning } from '../location/separate-tables.ts';
import { fold, quoted } from '../names.ts';
import { inferType, shapeOf } from '../values/evidence.ts';
import { familyOf, NO_TYPE } from '../values/reading.ts';
import { Shape } from '../values/shape.ts';
import { bind, type Found } from './bind-column.ts';
import { planColumn } from './column-plan.ts';
import type { Inference } from './inference.ts';
import { DOUBTS, type Outcome } from './problems.ts';
import { delimiterOf } from './styles.ts';
import { declarationOf, isOpen } from './table.ts';

const ODDITIES: Readonly<Record<keyof Report['oddities'], readonly [one: string, many: string]>> = {
  short: ['short row was padded with NULL', 'short rows were padded with NULL'],
  blank: ['row with no value was left out', 'rows with no value were left out'],
  header: ['repeat of the header was left out', 'repeats of the header were left out'],
  total: ['last row looks like totals, and was kept as data', 'last rows look like totals, and were kept as data'],
};
const MOST_LISTED = 5;

/** What the probes decided that a user may want to check. */
export function probeWarnings({ table, files }: Pick<Inference, 'table' | 'files'>): string[] {
  const unnamed =
    'seems to have no header, so its columns are column0, column1 and so on. Declare `names`, or `header: true`.';
  const notes = files.flatMap((file) =>
    [...file.warnings, ...(file.isUnnamed ? [unnamed] : [])].map((note) => ({ file, note })),
  );
  const warnings = [...groupBy(notes, ({ note }) => note.replace(/".*"|[\d,]+ lines?/s, ''))].map(
    ([, alike]) => `${filesOf(alike.map(({ file }) => file))} ${alike[0]?.note}`,
  );
  const separate = separateTablesWarning(table, files);
  if (separate) return [...warnings, separate];
  const distinct = [...new Set(files.map(({ names }) => names))];
  const lists = distinct.map((names) => new Set(names.map(fold)));
  const all = new Map(distinct.flat().map((name) => [fold(name), name]));
  const partial = [...all].filter(([key]) => lists.some((names) => !names.has(key))).map(([, name]) => name);
  if (partial.length > 0 && isOpen(table)) {
    const more = partial.length > MOST_LISTED ? ` and ${partial.length - MOST_LISTED} more` : '';
    warnings.push(
      `The files of ${table.name} have different columns, which were united by name. Some lack ${partial.slice(0, MOST_LISTED).join(', ')}${more}.`,
    );
  }
  return warnings;
}

export function rowWarnings(outcomes: readonly Outcome[]): string[] {
  return Object.entries(ODDITIES).flatMap(([kind, [one, many]]) => {
    const found = outcomes.flatMap(({ file, placed }) =>
      placed.flatMap(({ report, linesBefore }) => {
        const oddity = report.oddities[kind as keyof typeof ODDITIES];
        return oddity
          ? [{ count: oddity.count, where: `${nameOf(file.source)}, line ${linesBefore + oddity.line}` }]
          : [];
      }),
    );
    const rows = sum(found, ({ count }) => count);
    if (rows === 0) return [];
    return rows === 1 ? `1 ${one}, at ${found[0]?.where}.` : `${rows} ${many}. The first is at ${found[0]?.where}.`;
  });
}

/** Why a column is text where it might not be, and which of its values took a guess. */
export function columnWarnings(inference: Inference, files: readonly DataFile[], columns: readonly Column[]): string[] {
  const kinds = groupBy(files, inference.kindOf);
  return columns.flatMap((column) => warningsOf(inference, kinds, column));
}

function warningsOf(inference: Inference, kinds: ReadonlyMap<DataFile, readonly DataFile[]>, column: Column): string[] {
  const notes: { note: string; files: readonly DataFile[] }[] = [];
  const types = new Set<string>();
  let outlier: string | undefined;
  for (const [kind, files] of kinds) {
    const binding = bind(inference.table, kind, column.name);
    if (!binding || !('found' in binding)) continue;
    const { sourceColumn, evidence } = binding.found;
    const note = noteOf(inference, kind, binding.found, column);
    if (note) notes.push({ note, files });
    if (evidence !== Shape.ABSENT) types.add(sourceColumn.type ?? inferType(evidence));
    for (const { outliers, source } of column.type === 'VARCHAR' && !outlier ? files : []) {
      const first = outliers?.findLast(({ name }) => name === sourceColumn.name);
      if (first) outlier ??= `${quoted(first.value)} at ${nameOf(source)}, line ${first.line}`;
    }
  }
  const warnings = [...groupBy(notes, ({ note }) => note)].map(
    ([note, alike]) => `${filesOf(alike.flatMap(({ files }) => files))} (column ${column.name}) ${note}.`,
  );
  if (column.type !== 'VARCHAR' || declarationOf(inference.table, column.name) || notes.length > 0) return warnings;
  if (planColumn(inference, column.name).conflict) return [];
  types.delete(NO_TYPE);
  types.delete('"NULL"');
  const name = `${inference.table.name}.${column.name}`;
  if (outlier) return [`${name} is text because of ${outlier}.`];
  return types.size > 1 ? [`${name} is text because its files have different types: ${[...types].join(', ')}.`] : [];
}

function noteOf(
  { table, styles }: Inference,
  file: DataFile,
  found: Found,
  { name, type }: Column,
): string | undefined {
  const shape = shapeOf(found.evidence);
  if (shape === 0 || shape & Shape.TEXT) return undefined;
  const { doubt, decimal } = styles.of(file, found);
  const family = familyOf({ type });
  if (family === 'text' && shape & Shape.DECORATED && !declarationOf(table, name)) {
    return 'was kept as text, since it has numbers written like $5, 5% or (5). A table file can convert it, by `type` or `from`';
  }
  if (family === 'text')
    return doubt && !declarationOf(table, name) ? `was kept as text, since it ${DOUBTS[doubt]}` : undefined;
  if (
    shape & Shape.LOOSE &&
    (family === 'date' || family === 'timestamp') &&
    shape & Shape.DATE &&
    !declarationOf(table, name)?.format
  ) {
    return 'has years of two digits, read as 1969 to 2068, or fractions finer than its type holds';
  }
  if (table.declaration.decimal || (family !== 'exact' && family !== 'float')) return undefined;
  const isUnproven = shape & Shape.POINT_OR_THOUSANDS && !(shape & (Shape.POINT | Shape.COMMA));
  if (isUnproven && (decimal === ',' || (!decimal && delimiterOf(file) === ';'))) {
    return `has numbers such as 1.234, read as ${decimal === ',' ? 'thousands' : 'fractions'}. If that is wrong, declare \`decimal\``;
  }
  return decimal === ',' && delimiterOf(file) === ','
    ? 'was read with a decimal comma. If that is wrong, declare `type: text`'
    : undefined;
}

function filesOf(files: readonly DataFile[]): string {
  const first = files[0] ? nameOf(files[0].source) : '';
  return files.length > 1 ? `${first}, like ${files.length - 1} more,` : first;
}
