import type { Layout } from '../data-file.ts';
import { textFormat } from '../text/text-format.ts';
import { csv } from './csv/syntax.ts';
import type { Format } from './format.ts';
import { json } from './json/syntax.ts';
import { keyValue } from './key-value/syntax.ts';
import { parquet } from './parquet/format.ts';
import { plainText } from './plain-text/syntax.ts';

/** A file is in the first format that claims it, so those that are surest of their files come first. */
export const FORMATS: readonly Format[] = [
  parquet,
  textFormat(json),
  textFormat(keyValue),
  textFormat(csv),
  textFormat(plainText),
];

const BY_NAME = new Map(FORMATS.map((format) => [format.name, format]));

export function formatOf({ format }: Layout): Format {
  return BY_NAME.get(format) as Format;
}
