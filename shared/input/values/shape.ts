/** What a value looks like, as bits. Those of a column are ORed, so the order of reading cannot matter. */
export const Shape = {
  TEXT: 1 << 0,
  NULL_WORD: 1 << 1,
  BOOLEAN: 1 << 2,
  NUMBER: 1 << 3,
  FRACTION: 1 << 4,
  /** A double would round its whole part. */
  LONG: 1 << 5,
  /** Proves the decimal mark: `1.5` and `1,234,567`; `1,5` and `1.234.567`. */
  POINT: 1 << 6,
  COMMA: 1 << 7,
  /** A fraction under that decimal mark, and thousands under the other: `1.234`; `1,234`. */
  POINT_OR_THOUSANDS: 1 << 8,
  COMMA_OR_THOUSANDS: 1 << 9,
  DATE: 1 << 10,
  /** With DATE, a timestamp. */
  CLOCK: 1 << 11,
  ZONE: 1 << 12,
  TIME: 1 << 13,
  DAY_FIRST: 1 << 14,
  MONTH_FIRST: 1 << 15,
  EITHER_ORDER: 1 << 16,
  /** Fits a declared type, but infers text, since converting it would lose or guess something: `02134`, `1/2/24`. */
  LOOSE: 1 << 17,
  /** A number as accountants write it, or with a currency or a percent sign. Always LOOSE too. */
  DECORATED: 1 << 18,
  /** Of a stored column, or a part of one: it is NULL in every row, so its type says little. */
  ABSENT: 1 << 19,
} as const;

/** How a file writes what can be read in two ways. */
export interface Style {
  readonly decimal?: '.' | ',';
  readonly order?: 'day-first' | 'month-first';
}

/** A value that has been recognised. */
export interface Spelling {
  readonly shape: number;
  /** The text that DuckDB casts exactly, or undefined if the value makes no sense in that style. */
  canonical(style: Style): string | undefined;
}

/** NULL among numbers, dates and booleans, and ordinary values among text. Commonest first. */
export const NULL_WORDS = [
  'NA',
  'NULL',
  'null',
  'N/A',
  'n/a',
  '\\N',
  'NaN',
  'nan',
  'None',
  '#N/A',
  '<NA>',
  'NaT',
  'Null',
  'na',
];
