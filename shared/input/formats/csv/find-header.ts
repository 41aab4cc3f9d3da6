import { foldLoosely } from '../../names.ts';
import { Shape } from '../../values/shape.ts';
import { spell } from '../../values/spell.ts';
import type { Hints } from '../hints.ts';
import type { CsvRecord } from './records.ts';

const MOST_TITLES = 30;
const TYPED = Shape.NUMBER | Shape.DATE | Shape.TIME | Shape.BOOLEAN;

export interface Heading {
  /** The record at which the table starts, after any titles. */
  readonly start: number;
  readonly hasHeader: boolean;
  /** The header uses names that the table file does. */
  readonly isKnown?: boolean;
  /** The first row could as well be the other thing. */
  readonly isGuess?: boolean;
}

/** `width` is that of most records. */
export function findHeader(records: readonly CsvRecord[], width: number, hints: Hints): Heading {
  const first = Math.max(
    0,
    records.findIndex((record) => filled(record) > 0),
  );
  if (hints.header === false) return { start: first, hasHeader: false };
  const candidates = records.slice(0, hints.skip_lines === undefined ? first + MOST_TITLES : first + 1);
  const known = new Set(hints.known);
  const matches = (known.size > 0 ? candidates : []).map(
    ({ cells }) => new Set(cells.map(foldLoosely).filter((name) => known.has(name))).size,
  );
  const most = Math.max(0, ...matches);
  const named = matches.indexOf(most);
  // A lone match further down is more likely a value than a header.
  if (most >= (named === first ? 1 : 2) && (most > 1 || !records[named]?.cells.some(isTyped))) {
    return { start: named, hasHeader: true, isKnown: true };
  }
  if (hints.names && !hints.header) return { start: first, hasHeader: standsOut(records, first, 'every') };
  const start = afterTitles(records, candidates, width) ?? first;
  return hints.header ? { start, hasHeader: true } : { start, ...judgeRow(records, start) };
}

function judgeRow(records: readonly CsvRecord[], index: number): Omit<Heading, 'start'> {
  const cells = records[index]?.cells ?? [];
  if (cells.some((cell, column) => spell(cell).shape === Shape.TEXT && isMostlyTyped(records, index, column)))
    return { hasHeader: true };
  if (looksLikeData(records, index)) {
    const below = records.slice(index + 1, index + 21).map((record) => record.cells);
    if (!isNumbering(cells) || below.length === 0 || below.some(isNumbering)) return { hasHeader: false };
    const hasFraction = (row: readonly string[]): boolean =>
      row.some((cell, at) => isTyped(cells[at]) && /\d[.,]\d/.test(cell));
    return { hasHeader: below.every(hasFraction), isGuess: true };
  }
  const overTyped = cells.filter((_, column) => isMostlyTyped(records, index, column));
  // A column of numbers would have a name, unless it is an index.
  const isNullOverTyped = overTyped.length > 0 && !overTyped.some(isTyped) && !isIndexed(cells);
  return isNullOverTyped ? { hasHeader: false } : { hasHeader: true, isGuess: true };
}

/** Whether a row's only numbers count in even steps, as names such as hours or a data frame's positions do. */
function isNumbering(cells: readonly string[]): boolean {
  const numbers = cells.filter(isTyped).map(Number);
  const [first = 0, second = 0] = numbers;
  const isLong = numbers.length > 2 || (first === 0 && second === 1);
  return (
    isLong &&
    second > first &&
    numbers.every((number, at) => Number.isInteger(number) && number === first + at * (second - first))
  );
}

/** A header may leave the name of an index column blank. */
function isIndexed(cells: readonly string[]): boolean {
  return cells.length > 1 && cells[0] === '' && cells.slice(1).every(Boolean);
}

function afterTitles(
  records: readonly CsvRecord[],
  candidates: readonly CsvRecord[],
  width: number,
): number | undefined {
  const isSparse = (record: CsvRecord): boolean =>
    record.cells.length < width ||
    filled(record) * 2 <= width ||
    (record.text.startsWith('#') && filled(record) < width);
  const full = candidates.findIndex(
    (record) => !isSparse(record) || (record.cells.length === width && isIndexed(record.cells)),
  );
  const afterBlank = candidates.findLastIndex((record) => filled(record) === 0) + 1;
  const isHeader = (index: number): boolean => index > 0 && index < records.length && !looksLikeData(records, index);
  if (afterBlank > full && isHeader(afterBlank) && standsOut(records, afterBlank, 'every')) {
    const above = records.slice(0, afterBlank);
    const isTableAbove = above.some((_, index) => index < afterBlank - 2 && filled(above[index]) > 2);
    if (!isTableAbove && filled(records[afterBlank]) === width) return afterBlank;
  }
  if (!isHeader(full)) return undefined;
  const titles = records.slice(0, full);
  const isProse = (record: CsvRecord): boolean =>
    filled(record) <= 1 && /^\W|[\s:]|^$/.test(record.cells.join('').trim());
  return titles.every(isProse) || filled(titles.at(-1)) === 0 || standsOut(records, full, 'some') ? full : undefined;
}

/** Whether a record is all words, over columns of numbers or dates. */
function standsOut(records: readonly CsvRecord[], index: number, columns: 'some' | 'every'): boolean {
  const cells = records[index]?.cells ?? [];
  const typed = cells.filter((_, column) => isMostlyTyped(records, index, column));
  return typed.length > 0 && !cells.some(isTyped) && typed[columns]((cell) => spell(cell).shape === Shape.TEXT);
}

function looksLikeData(records: readonly CsvRecord[], index: number): boolean {
  const cells = records[index]?.cells ?? [];
  const typed = cells.filter(isTyped);
  if (typed.length === 0) return false;
  if (records.length === index + 1) return true;
  const isOverTyped = cells.map((_, column) => isMostlyTyped(records, index, column));
  if (cells.some((cell, column) => isOverTyped[column] && spell(cell).shape === Shape.TEXT)) return false;
  // Wide tables have years or dates for names.
  const isPeriod = (cell: string): boolean => /^(19|20)\d\d$/.test(cell.trim()) || spell(cell).shape === Shape.DATE;
  const below = records
    .slice(index + 1)
    .flatMap((record) => record.cells.filter((_, column) => isTyped(cells[column])));
  if (typed.every(isPeriod) && below.filter(isPeriod).length * 2 < below.filter(isTyped).length) return false;
  return cells.some((cell, column) => isTyped(cell) && isOverTyped[column]) && !isOverWords(records, index);
}

/** Codes for names, with a second header row of words beneath. */
function isOverWords(records: readonly CsvRecord[], index: number): boolean {
  return standsOut(records, index + 1, 'every') && filled(records[index + 1]) >= filled(records[index]);
}

function isMostlyTyped(records: readonly CsvRecord[], header: number, column: number): boolean {
  const shapes = records.slice(header + 1, header + 21).map(({ cells }) => spell(cells[column] ?? '').shape);
  return shapes.filter((shape) => shape & TYPED).length > shapes.filter((shape) => shape & Shape.TEXT).length;
}

function isTyped(cell = ''): boolean {
  return (spell(cell).shape & TYPED) !== 0;
}

function filled(record: CsvRecord | undefined): number {
  return record?.cells.filter((cell) => cell.trim() !== '').length ?? 0;
}
