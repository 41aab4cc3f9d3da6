import { plural } from '../../plural.ts';
import { csvRecords, filledWidth } from '../formats/csv-records.ts';
import type { Hints } from '../formats/hints.ts';
import { keyOf } from '../formats/key-value.ts';
import { linesOf, tooWide } from '../formats/row.ts';
import { type CsvGuess, sniffCsv } from '../formats/sniff-csv.ts';
import { LIMITS, Unreadable } from '../limits.ts';
import { distinctNames, fold, quoted, type Sheet, type TextLayout } from '../sheet.ts';

export interface Detected extends Pick<Sheet, 'names' | 'isUnnamed' | 'hasQuotedNewlines' | 'warnings'> {
  readonly layout: TextLayout;
}

/** Decides the format and dialect of a text file from its first lines. Undefined when they are all blank. */
export function detectLayout(text: string, encoding: string, fileName: string, hints: Hints): Detected | undefined {
  const all = linesOf(text);
  const separator = hints.format === 'text' ? undefined : /^sep=(.)$/i.exec(all[0] ?? '')?.[1];
  const skipLines = hints.skip_lines ?? (separator ? 1 : 0);
  const lines = all.slice(skipLines);
  const base = { encoding, skipLines };
  const asText: Detected = { layout: { format: 'text', ...base }, names: [hints.names?.[0] ?? 'line'], warnings: [] };
  const { format } = hints;
  if (format === 'text') return asText;
  const first = lines.find((line) => line.trim() !== '')?.trim();
  if (first === undefined) return undefined;

  const extension = /\.(\w+)(\.(gz|gzip|bz2|zst|zstd))?$/i.exec(fileName)?.[1]?.toLowerCase() ?? '';
  const isJson = /^(jsonl|ndjson|json)$/.test(extension) || /^\{\s*("[^"]*"\s*:|\}?$)/.test(first);
  if (format === 'jsonl' || (!format && isJson)) {
    if (first.startsWith('[') || first === '{') {
      throw new Unreadable(
        "is a JSON document, not one object a line. For an array of objects, jq -c '.[]' converts it.",
      );
    }
    return { layout: { format: 'jsonl', ...base }, names: [], warnings: [] };
  }
  const keyValue = !format || format === 'key-value' ? keyValueLayout(lines, hints) : undefined;
  if (keyValue) return { layout: { ...keyValue, ...base }, names: [], warnings: [] };
  if (/^(<!doctype html|<html|<\?xml)/i.test(first))
    throw new Unreadable('is HTML or XML, not a table. A download may have failed.');
  if (first.startsWith('version https://git-lfs.')) throw new Unreadable('is a Git LFS pointer, not the file itself.');
  if (first.startsWith('```'))
    throw new Unreadable('starts with a Markdown code fence. Remove the lines of backticks.', 1);

  const guess = sniffCsv(lines.join('\n'), { ...hints, delimiter: hints.delimiter ?? separator }, fileName);
  const isExpected = format || hints.delimiter || guess.isKnown || (hints.names?.length ?? 0) > 1;
  const isTable = guess.regularity >= 0.9 && guess.records.length > 1 && !guess.dialect.trim;
  if (/^(txt|text|log|md)$/.test(extension) && !isExpected && !isTable) return asText;
  return csvLayout(guess, lines, base, hints);
}

function keyValueLayout(lines: readonly string[], { format, first_key, last_key }: Hints) {
  const key = first_key ?? last_key;
  if (key === undefined) return undefined;
  const keys = lines.filter((line) => line.trim() !== '').map((line) => fold(keyOf(line)));
  const at = keys.indexOf(fold(key));
  // A header with tabs, or with spaces after its names, also starts with a word and a gap.
  const isHeader = /[\t,;|].*[\t,;|]/.test(lines[0] ?? '') && keys.lastIndexOf(fold(key)) === 0;
  if (!format && (at < 0 || isHeader)) return undefined;
  const width = first_key ? keys.indexOf(fold(key), at + 1) - at : at + 1;
  return { format: 'key-value', key, keyIs: first_key ? 'first' : 'last', width: Math.max(0, width) } as const;
}

function csvLayout(
  { dialect, records, start, hasHeader, isKnown }: CsvGuess,
  lines: readonly string[],
  base: Pick<TextLayout, 'encoding' | 'skipLines'>,
  hints: Hints,
): Detected {
  const first = records[start];
  if (!first || first.quoting === 'broken')
    throw new Unreadable('a quote opens a field and is not closed.', base.skipLines + (first?.line ?? 0) + 1);
  if (first.cells.length > LIMITS.columns) throw tooWide();
  const body = [...csvRecords(lines.slice(first.line).join('\n'), dialect)];
  const used = body.reduce((most, { cells }) => Math.max(most, filledWidth(cells)), 1);
  const warnings: string[] = [];
  const title = lines.slice(0, first.line).find((line) => /[^\s,;|"]/.test(line));
  if (title) warnings.push(`has ${plural(first.line, 'line')} above its header, left out, starting ${quoted(title)}.`);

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
