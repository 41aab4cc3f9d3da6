import { UTF8 } from '../bytes/encoding.ts';
import type { Sheet } from '../sheet.ts';

const FORMATS = {
  csv: 'CSV',
  jsonl: 'JSON Lines',
  text: 'text lines',
  'key-value': 'key-value records',
  parquet: 'Parquet',
};
const DELIMITERS: Readonly<Record<string, string>> = { ',': 'commas', '\t': 'tabs', ';': 'semicolons', '|': 'bars' };

/** For people: `zip, CSV, semicolons, windows-1252`. */
export function describeFormat(sheets: readonly Sheet[]): string {
  const descriptions = new Set(sheets.map(describeSheet));
  return `${[...descriptions].join('; ') || 'empty'}${sheets.length > 1 ? ` (${sheets.length} members)` : ''}`;
}

function describeSheet({ source, layout, isUnnamed }: Sheet): string {
  const words = [source.member && 'zip', source.compression, FORMATS[layout.format]];
  if (layout.format === 'csv') {
    words.push(DELIMITERS[layout.delimiter] ?? JSON.stringify(layout.delimiter));
    if (isUnnamed || layout.skipLines === 0) words.push('no header');
    if (layout.escape) words.push(`quotes escaped by ${layout.escape}`);
  }
  if (layout.format !== 'parquet' && layout.encoding !== UTF8) words.push(layout.encoding);
  return words.filter(Boolean).join(', ');
}
