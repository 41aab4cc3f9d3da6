import { plural } from '../../../base/plural.ts';
import { Unreadable } from '../../../base/unreadable.ts';
import { LIMITS } from '../../limits.ts';
import { distinctNames, quoted } from '../../names.ts';
import { linesOf, tooWide } from '../../text/row.ts';
import type { Detected, TextStart } from '../../text/syntax.ts';
import type { Hints } from '../hints.ts';
import type { CsvLayout } from './layout.ts';
import { csvRecords, filledWidth } from './records.ts';
import { type CsvGuess, sniffCsv } from './sniff.ts';

const ESCAPES_WARNING =
  'was read with a backslash before each delimiter and line end in a field. Declare `escape` and `quote: ""`, so that all files are read alike.';

/** Claims any text but that of a `.txt` or `.log` file which is not plainly a table. */
export function detectCsv(start: TextStart, hints: Hints): Detected<CsvLayout> | undefined {
  const { first, fileName, extension } = start;
  // Excel's way to name the delimiter.
  const separator = hints.skip_lines === undefined ? /^sep=(.)$/i.exec(start.lines[0] ?? '')?.[1] : undefined;
  const lines = start.lines.slice(separator ? 1 : 0);
  const base = separator ? { ...start.base, skipLines: 1 } : start.base;
  if (!lines.some((line) => line.trim() !== '')) return undefined;
  if (/^(<!doctype html|<html|<\?xml)/i.test(first))
    throw new Unreadable('is HTML or XML, not a table. A download may have failed.');
  if (first.startsWith('version https://git-lfs.')) throw new Unreadable('is a Git LFS pointer, not the file itself.');
  if (first.startsWith('```'))
    throw new Unreadable('starts with a Markdown code fence. Remove the lines of backticks.', 1);

  const guess = sniffCsv(lines.join('\n'), { ...hints, delimiter: hints.delimiter ?? separator }, fileName);
  const isExpected = hints.format || hints.delimiter || guess.isKnown || (hints.names?.length ?? 0) > 1;
  const isTable = guess.regularity >= 0.9 && guess.records.length > 1 && !guess.dialect.trim;
  if (/^(txt|text|log|md)$/.test(extension) && !isExpected && !isTable) return undefined;
  return csvLayout(guess, lines, base, hints);
}

function csvLayout(
  { dialect, records, start, hasHeader, isKnown, isGuess }: CsvGuess,
  lines: readonly string[],
  base: TextStart['base'],
  hints: Hints,
): Detected<CsvLayout> {
  const first = records[start];
  if (!first || first.quoting === 'broken')
    throw new Unreadable('a quote opens a field and is not closed.', base.skipLines + (first?.line ?? 0) + 1);
  if (first.cells.length > LIMITS.columns) throw tooWide();
  const body = [...csvRecords(lines.slice(first.line).join('\n'), dialect)];
  const used = body.reduce((most, { cells }) => Math.max(most, filledWidth(cells)), 1);
  const warnings: string[] = [];
  const title = lines.slice(0, first.line).find((line) => /[^\s,;|"]/.test(line));
  if (title) warnings.push(`has ${plural(first.line, 'line')} above its header, left out, starting ${quoted(title)}.`);

  if (!dialect.quote && dialect.escape && !hints.escape) warnings.push(ESCAPES_WARNING);

  let names: readonly string[];
  let isUnnamed: true | undefined;
  if (hasHeader && (isKnown || !hints.names)) {
    const named = Math.max(1, filledWidth(first.cells));
    names = distinctNames(first.cells.slice(0, Math.max(named, Math.min(used, first.cells.length))));
  } else {
    const width = Math.min(LIMITS.columns, hasHeader ? used : commonestWidth(body));
    const declared =
      hints.names ?? (hints.header === false || hints.columns?.length === width ? hints.columns : undefined);
    names = declared ?? distinctNames(new Array(width).fill(''));
    if (!declared) isUnnamed = true;
    if (hasHeader && !hints.header) warnings.push(`starts with ${quoted(first.text)}, which was taken for a header.`);
  }
  const headerLines = hasHeader ? linesOf(first.text).length : 0;
  return {
    layout: {
      format: 'csv',
      encoding: base.encoding,
      skipLines: base.skipLines + first.line + headerLines,
      ...dialect,
      width: names.length,
      header: headerLines === 1 && names.length > 1 ? first.text : undefined,
    },
    names,
    isUnnamed,
    fieldCount: hasHeader ? undefined : commonestWidth(body),
    guessedRow: isGuess ? first.cells : undefined,
    hasQuotedNewlines: body.slice(hasHeader ? 1 : 0).some(({ text }) => text.includes('\n')) || undefined,
    warnings,
  };
}

/** The widest of the widths that most rows have. */
function commonestWidth(records: readonly { readonly cells: readonly string[] }[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 1;
}
