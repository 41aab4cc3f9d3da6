import { groupBy, memoized } from '../../../base/collections.ts';
import type { Hints } from '../hints.ts';
import { isEscapable } from './escapes.ts';
import { findHeader, type Heading } from './find-header.ts';
import type { Dialect } from './layout.ts';
import { type CsvRecord, csvRecords, filledWidth, wantsBackslash } from './records.ts';

/** In order of preference. A comma comes after those that leave it free to be a decimal mark. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_RECORDS = 200;

export interface CsvGuess extends Heading {
  readonly dialect: Dialect;
  readonly records: readonly CsvRecord[];
  /** The share of rows that are as wide as the first, or 0 for a single column. */
  readonly regularity: number;
  readonly score: number;
}

/** Tries each delimiter on the start of a file, and keeps the one that makes the most regular table. */
export function sniffCsv(text: string, hints: Hints, fileName: string): CsvGuess {
  const usual = /\.(tsv|tab)(\.|$)/i.test(fileName) ? '\t' : ',';
  const given = hints.delimiter ?? (hints.format === 'tsv' ? '\t' : undefined);
  const tried = new Map<string, CsvGuess>();
  const guess = (dialect: Dialect): CsvGuess =>
    memoized(tried, JSON.stringify(dialect), () => tryDialect(text, dialect, hints));
  const base = { quote: hints.quote ?? '"', escape: hints.escape === (hints.quote ?? '"') ? undefined : hints.escape };
  const delimiters = given ? [given] : DELIMITERS.filter((mark) => mark === usual || text.includes(mark));
  const guesses = delimiters.map((delimiter) => guess({ delimiter, ...base }));
  const top = guesses.reduce((best, next) => (next.score > best.score ? next : best));
  const { dialect, records, start } = top.score > 0 || given ? top : guess({ delimiter: usual, ...base });

  const rows = records.slice(start).filter(({ text }) => text.trim() !== '');
  const isSingleQuoted = (cell: string): boolean => /^'.*'$/.test(cell);
  const header = rows[0]?.cells ?? [];
  const quote = hints.quote ?? (header.length > 1 && header.every(isSingleQuoted) ? "'" : '"');
  const isPadded = ({ text }: CsvRecord): boolean => {
    const [, ...fields] = text
      .split(dialect.quote || '\n')
      .filter((_, at) => at % 2 === 0)
      .join('')
      .split(dialect.delimiter);
    return fields.some((field) => field.startsWith(' ')) && fields.every((field) => /^( |$)/.test(field));
  };
  const quoted = guess({
    delimiter: dialect.delimiter,
    quote,
    escape: dialect.escape ?? (!hints.escape && rows.some((row) => wantsBackslash(row, dialect)) ? '\\' : undefined),
    trim: (hints.trim ?? (rows.length > 1 && rows.every(isPadded))) || undefined,
  });
  if (hints.quote || (hints.escape ?? '\\') !== '\\' || !text.includes('\\')) return quoted;
  return withRedshiftEscapes(quoted, guess, hints) ?? quoted;
}

/** UNLOAD with ESCAPE puts a backslash before each delimiter and line end in a field. ADDQUOTES quotes every field. */
function withRedshiftEscapes(
  plain: CsvGuess,
  guess: (dialect: Dialect) => CsvGuess,
  hints: Hints,
): CsvGuess | undefined {
  const { dialect, records } = plain;
  const sample = `${records.map(({ text }) => text).join('\n')}\n`;
  const marked = [...sample.matchAll(/\\(.)/gs)].map(([, character = '']) => character);
  // A backslash before anything else is text, as in a Windows path.
  if (marked.some((character) => character !== 'N' && !isEscapable(character, { ...dialect, escape: '\\' })))
    return undefined;
  const endsFields = marked.some((character) => `${dialect.delimiter}\r\n`.includes(character));
  if (records.every(({ text }) => text.startsWith('"')))
    return endsFields ? guess({ ...dialect, escape: '\\' }) : undefined;
  const escaped = guess({ ...dialect, quote: '', escape: '\\' });
  const isNeeded = hints.escape
    ? endsFields || (dialect.delimiter === '|' && !sample.includes('"'))
    : endsFields && !areEven(plain);
  return isNeeded && areEven(escaped) ? escaped : undefined;
}

/** Whether all records are equally wide, but for one that the end of the sample cuts short. */
function areEven({ records }: CsvGuess): boolean {
  const whole = /\\$/.test(records.at(-1)?.text ?? '') ? records.slice(0, -1) : records;
  return new Set(whole.filter(({ text }) => text !== '').map(({ cells }) => cells.length)).size === 1;
}

function tryDialect(text: string, dialect: Dialect, hints: Hints): CsvGuess {
  const records: CsvRecord[] = [];
  for (const record of csvRecords(text, dialect)) if (records.push(record) === SAMPLE_RECORDS) break;
  const widths = records.map(({ cells }) => cells.length).filter((width) => width > 1);
  const commonest = [...groupBy(widths, (width) => width).values()].sort((a, b) => b.length - a.length)[0]?.[0] ?? 1;
  const heading = findHeader(records, commonest, hints);
  const rows = records.slice(heading.start).filter(({ text }) => text.trim() !== '');
  const first = rows[0]?.cells ?? [];
  const width = heading.hasHeader ? first.length : commonest;
  const guess = { dialect, records, ...heading };
  if (width < 2 || (first.length < 2 && !hints.names)) return { ...guess, regularity: 0, score: 0 };
  const share = (test: (record: CsvRecord) => boolean): number => rows.filter(test).length / rows.length;
  const fits = ({ cells, quoting }: CsvRecord): boolean => !quoting && filledWidth(cells) <= width;
  const regularity = share((row) => fits(row) && row.cells.length >= filledWidth(first));
  const isExpected = heading.isKnown || width === hints.names?.length;
  const titles = records.slice(0, heading.start).filter(({ text }) => text.trim() !== '').length;
  const score = regularity + share(fits) / 2 + (isExpected ? 1 : 0) - Math.min(titles, 4) / 16;
  return { ...guess, regularity, score: Math.max(score, 0.01) };
}
