import { posix } from 'node:path';
import { groupBy } from '../../base/collections.ts';
import { plural } from '../../base/plural.ts';
import { type DataFile, nameOf } from '../data-file.ts';
import { fold, quoted } from '../names.ts';
import { shapeOf } from '../values/evidence.ts';
import { Shape } from '../values/shape.ts';
import { spell } from '../values/spell.ts';

const TYPED = Shape.NUMBER | Shape.DATE | Shape.TIME | Shape.BOOLEAN;

/** What a table's other files say of a first row that could be a header or data. */
export interface Verdict {
  readonly isHeader: boolean;
  /** What to warn of, if that is still a guess. A file with no names is warned of anyway. */
  readonly warning?: string;
}

export function judgeFirstRows(files: readonly DataFile[]): Map<DataFile, Verdict> {
  const unsure = files.filter(({ guessedRow }) => guessedRow);
  if (unsure.length === 0) return new Map();
  const sure = files.filter(({ guessedRow }) => !guessedRow);
  const sureNames = new Set(
    [...new Set(sure.filter(({ isUnnamed }) => !isUnnamed).map(({ names }) => names))].flat().map(fold),
  );
  const cellsOf = ({ guessedRow = [] }: DataFile): string[] => [...new Set(guessedRow.map(fold).filter(Boolean))];
  const counts = groupBy(unsure.flatMap(cellsOf), (cell) => cell);
  const isUsual = (cell: string): boolean => 2 * (counts.get(cell)?.length ?? 0) > Math.max(2, unsure.length);
  const headerless = groupBy(
    sure.filter(({ fieldCount }) => fieldCount),
    ({ fieldCount }) => fieldCount,
  );
  const typedByWidth = new Map([...headerless].map(([width, alike]) => [width, typedColumns(alike)]));
  // One writer would have given each of its files the same header.
  const varied = new Set([...groupBy(unsure, seriesOf).values()].filter(startDifferently).flat());

  const judge = (file: DataFile): Verdict => {
    const { guessedRow: row = [], fieldCount } = file;
    const cells = cellsOf(file);
    const guess = { isHeader: true, warning: headerWarning(row) };
    if (2 * cells.filter((cell) => sureNames.has(cell)).length > cells.length) return { isHeader: true };
    if (fieldCount) return cells.every(isUsual) ? guess : { isHeader: false };
    const typed = typedByWidth.get(row.length);
    if (typed && !row.some((cell, at) => typed[at] && spell(cell).shape === Shape.TEXT)) return { isHeader: false };
    if (cells.every(isUsual)) return { isHeader: true };
    return varied.has(file) && 2 * cells.filter(isUsual).length < cells.length ? { isHeader: false } : guess;
  };
  return new Map(unsure.map((file) => [file, judge(file)]));
}

function headerWarning(row: readonly string[]): string {
  return `starts with ${quoted(row.join(', '))}, which was taken for a header. Declare \`header: true\`, or if it is data, \`names\`.`;
}

/** The same for files of one width whose names differ only in their numbers. */
function seriesOf({ source, guessedRow }: DataFile): string {
  const name = posix.basename(source.member?.name ?? source.key);
  return `${guessedRow?.length} ${name.replace(/[\da-f]*\d[\da-f]*|\b[a-f]{4}\b/gi, '0')}`;
}

function startDifferently(files: readonly DataFile[]): boolean {
  const rows = new Set(files.map(({ guessedRow }) => JSON.stringify(guessedRow)));
  return rows.size > Math.max(1, 0.75 * files.length);
}

/** Whether each column holds only numbers, dates and the like, in all of these files. Undefined if it has no values. */
function typedColumns(files: readonly DataFile[]): (boolean | undefined)[] {
  const shapes: number[] = [];
  for (const { evidence } of files)
    for (const [at, seen] of evidence.entries()) shapes[at] = (shapes[at] ?? 0) | shapeOf(seen);
  return shapes.map((shape) =>
    shape & TYPED ? !(shape & Shape.TEXT) || undefined : shape & Shape.TEXT ? false : undefined,
  );
}

/** A file that was split into several has a header only in the first. */
export function borrowHeaders(files: readonly DataFile[]): [DataFile, DataFile][] {
  const unnamed = files.filter(({ isUnnamed }) => isUnnamed);
  const lists = unnamed.length > 0 ? files.filter(({ layout, isUnnamed }) => layout.delimiter && !isUnnamed) : [];
  const headers = groupBy(
    new Map(lists.map(({ names }) => [JSON.stringify(names), names])).values(),
    (names) => names.length,
  );
  return unnamed.flatMap((file): [DataFile, DataFile][] => {
    const [names, other] = headers.get(file.names.length) ?? [];
    const warnings = [...file.warnings, 'has no header, and was given that of the other files.'];
    return names && !other ? [[file, { ...file, names, isUnnamed: undefined, warnings }]] : [];
  });
}

/**
 * Why some headerless files cannot be columns of one table. Nothing says which field a narrower file lacks.
 * Declared names say that it is the last, which is believed unless the values contradict it.
 */
export function widthProblems(files: readonly DataFile[]): Map<DataFile, string> {
  const headerless = files.filter(({ fieldCount }) => fieldCount);
  const problems = new Map<DataFile, string>();
  for (const alike of groupBy(headerless, ({ isUnnamed, names }) => (isUnnamed ? '' : names.join())).values()) {
    const [usual = [], ...others] = [...groupBy(alike, ({ fieldCount }) => fieldCount).values()].sort(
      (a, b) => b.length - a.length,
    );
    const [example] = usual;
    if (!example || others.length === 0) continue;
    const typed = typedColumns(usual);
    // One column at odds may be just a bad value.
    const isShifted = (odd: readonly DataFile[]): boolean =>
      typedColumns(odd).filter((isTyped, at) => isTyped !== undefined && typed[at] === !isTyped).length > 1;
    const advice = example.isUnnamed ? ', or declare `names` if the narrower ones lack only the last columns' : '';
    for (const file of others.filter((odd) => example.isUnnamed || isShifted(odd)).flat()) {
      problems.set(
        file,
        `${nameOf(file.source)} has ${plural(file.fieldCount ?? 0, 'field')} in a row and ${nameOf(example.source)} has ${example.fieldCount}, with no header to match their columns by. Make them separate tables with \`location\`${advice}.`,
      );
    }
  }
  return problems;
}
