import { UsageError } from '../base/errors.ts';

/** Splits at each match of a pattern that lies outside double quotes. */
export function splitOutsideQuotes(text: string, pattern: string): string[] {
  return text.split(new RegExp(`${pattern}(?=(?:[^"]*"[^"]*")*[^"]*$)`, 'i')).map((item) => item.trim());
}

export function listOf(text: string): string[] {
  return splitOutsideQuotes(text, ',');
}

export function columnName(text: string): string {
  if (/^"(?:[^"]|"")+"$/.test(text)) return text.slice(1, -1).replaceAll('""', '"');
  if (/^[^\s"]+$/.test(text)) return text;
  throw new UsageError(`"${text}" is not a column name. Separate names with commas, and quote one that has spaces.`);
}
