import { scaleOf } from '../../sql/decimal.ts';
import { literal, literalList } from '../../sql/quote.ts';
import { nestingOf, withoutSizes } from './nested-type.ts';
import { NULL_WORDS, type Style } from './shape.ts';

/** The type of a source column that has shown no value yet. */
export const NO_TYPE = 'NULL';

/** How the text of one field becomes a value. */
export interface Reading extends Style {
  readonly type: string;
  /** Declared spellings of NULL. */
  readonly nulls?: readonly string[];
  readonly format?: string;
  /** The type stays whatever comes, so a value that does not fit is a bad row. */
  readonly isFirm?: boolean;
  /** The type is a double only because other files' is, so a whole number that it would round is a bad row. */
  readonly refusesRounding?: boolean;
  /** The field is not text but a typed Parquet column, which needs at most a cast. */
  readonly isNative?: boolean;
  /** For a native field that a cast would not convert: SQL that does, cut at each place where its value goes. */
  readonly conversion?: readonly string[];
  /** The field is kept as text for want of evidence, so its values are looked at in case they give some. */
  readonly isWatched?: boolean;
}

export type Family = 'text' | 'boolean' | 'exact' | 'float' | 'date' | 'timestamp' | 'time' | 'none' | 'other';

export function familyOf({ type, format }: Pick<Reading, 'type' | 'format'>): Family {
  if (type === 'VARCHAR') return 'text';
  if (format || type.endsWith(']')) return 'other';
  if (type === NO_TYPE) return 'none';
  if (/^(U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$|DECIMAL)/.test(type)) return 'exact';
  if (type === 'DOUBLE' || type === 'FLOAT') return 'float';
  if (type.startsWith('TIMESTAMP')) return 'timestamp';
  return ({ BOOLEAN: 'boolean', DATE: 'date', TIME: 'time' } as const)[type] ?? 'other';
}

/** SQL that casts canonical text, giving NULL where it does not fit. */
export function castSql(text: string, { type, format }: Reading): string {
  if (type === NO_TYPE) return 'NULL';
  if (format) return `TRY_CAST(try_strptime(${text}, ${literal(format)}) AS ${type})`;
  // A cast straight to TIMESTAMP would ignore an offset.
  if (/^TIMESTAMP(_S|_MS)?$/.test(type)) {
    return `CASE WHEN strlen(${text}) > 19 THEN TRY_CAST(TRY_CAST(${text} AS TIMESTAMPTZ) AS ${type}) ELSE TRY_CAST(${text} AS ${type}) END`;
  }
  if (nestingOf(type)) {
    const loose = withoutSizes(type);
    return `CASE WHEN json_valid(${text}) THEN TRY_CAST(${text}::JSON AS ${loose}) ELSE TRY_CAST(${text} AS ${loose}) END`;
  }
  return `TRY_CAST(${text} AS ${type})`;
}

/**
 * SQL for a field's value. DuckDB converts the plain spellings, by tests that are cheap and exact.
 * `otherwise` gives the rest, which go through `respell`, one distinct value at a time.
 */
export function valueSql(text: string, reading: Reading, otherwise: string): string {
  const { nulls = [], type, isNative } = reading;
  if (isNative) return `CAST(${reading.conversion?.join(text) ?? text} AS ${type})`;
  if (type === 'VARCHAR') return nulls.length > 0 ? `CASE WHEN NOT ${isAmong(text, nulls)} THEN ${text} END` : text;
  return branches(text, reading, castSql(text, reading), 'NULL', otherwise);
}

/** SQL that is true of the values that `valueSql` leaves to `otherwise`. */
export function isUnusualSql(text: string, reading: Reading): string {
  return branches(text, reading, 'false', 'false', 'true');
}

function branches(text: string, reading: Reading, plain: string, absent: string, otherwise: string): string {
  const { nulls = [] } = reading;
  return [
    'CASE',
    nulls.length > 0 ? `WHEN ${isAmong(text, nulls)} THEN ${absent}` : '',
    `WHEN ${plainTest(text, reading)} THEN ${plain}`,
    `WHEN ${text} IS NULL OR ${isAmong(text, NULL_WORDS)} THEN ${absent}`,
    ...laterTests(text, reading).map((test) => `WHEN ${test} THEN ${plain}`),
    `ELSE ${otherwise} END`,
  ].join(' ');
}

function plainTest(text: string, reading: Reading): string {
  const { type, decimal, isFirm } = reading;
  const survives = (as: string): string => `CAST(TRY_CAST(${text} AS ${as}) AS VARCHAR) = ${text}`;
  const family = familyOf(reading);
  if (decimal === ',' && (family === 'float' || scaleOf(type) > 0)) {
    return `${survives('INTEGER')} AND ${castSql(text, reading)} IS NOT NULL`;
  }
  switch (family) {
    case 'float':
      // Of what DuckDB takes for a double, this leaves out words, signs, spaces, leading zeros and long integers.
      return `abs(TRY_CAST(${text} AS ${type})) < 9e15 AND ${text} >= '-' AND NOT contains(${text}, '_')${
        isFirm ? '' : ` AND NOT (${text} >= '00' AND ${text} < '0:') AND NOT (${text} >= '-00' AND ${text} < '-0:')`
      }`;
    case 'exact':
      return survives(type);
    case 'boolean':
      return isFirm ? `${text} IN ('0', '1', 'true', 'false')` : `${text} IN ('true', 'false')`;
    case 'date':
      return `strlen(${text}) = 10 AND ${survives('DATE')}`;
    case 'time':
      return survives('TIME');
    case 'timestamp':
      return `strlen(${text}) = 19 AND CAST(TRY_CAST(${text} AS TIMESTAMP) AS VARCHAR) = replace(${text}, 'T', ' ') AND ${castSql(text, reading)} IS NOT NULL`;
    case 'other': {
      const value = castSql(text, reading);
      // An inferred structure was made to fit every value.
      return `${value} IS NOT NULL${isFirm && nestingOf(type) ? ` AND ${isIntactSql(text, value, type)}` : ''}`;
    }
    default:
      return 'false';
  }
}

/**
 * SQL that is true if `value` holds what `text` says. Inside a list, struct or map, DuckDB's cast rounds numbers,
 * cuts times off dates and puts NULL for what does not fit, so each part is compared with its own text.
 */
export function isIntactSql(text: string, value: string, type: string): string {
  const family = familyOf({ type });
  if (family === 'text' || type === 'JSON') return 'true';
  const as = (other: string): string => castSql(text, { type: other });
  const everyPair = (texts: string, values: string, test: string): string =>
    `NOT list_contains(list_transform(list_zip(${texts}, ${values}), lambda pair: ${test}), false)`;
  const part = (inner: string, path = ''): string => isIntactSql(`(pair[1])${path}`, `(pair[2])${path}`, inner);
  const nesting = nestingOf(type);
  const tests = [`${value} IS NOT NULL`];
  if (nesting?.kind === 'list') {
    tests.push(everyPair(as('VARCHAR[]'), value, part(nesting.element)));
    if (nesting.size !== undefined) tests.push(`len(${value}) = ${nesting.size}`);
  } else if (nesting?.kind === 'map') {
    const texts = as('MAP(VARCHAR, VARCHAR)');
    tests.push(everyPair(`map_keys(${texts})`, `map_keys(${value})`, part(nesting.key)));
    tests.push(everyPair(`map_values(${texts})`, `map_values(${value})`, part(nesting.value)));
  } else if (nesting) {
    const texts = as(`STRUCT(${nesting.fields.map(({ name }) => `${name} VARCHAR`)})`);
    const fields = nesting.fields.map(({ name, type }) => part(type, `.${name}`));
    // JSON that is no object would give a struct of NULLs.
    tests.push(`regexp_matches(${text}, '^\\s*[{(]')`);
    // In a list of one, the text is parsed once and not for each field.
    tests.push(everyPair(`[${texts}]`, `[${value}]`, fields.join(' AND ')));
  } else if (family === 'exact') tests.push(`CAST(CAST(${value} AS VARCHAR) AS DOUBLE) = ${as('DOUBLE')}`);
  else if (family === 'date') tests.push(`${value} = ${as('TIMESTAMP')}`);
  else if (family === 'timestamp' || family === 'boolean') tests.push(`${value} = ${as(type)}`);
  return `coalesce(${text} IS NULL OR ${isAmong(text, NULL_WORDS)} OR (${tests.join(' AND ')}), false)`;
}

/** Common enough to keep out of JavaScript, but dearer, so tried last. */
function laterTests(text: string, reading: Reading): string[] {
  const matching = (pattern: string): string[] => [
    `regexp_full_match(${text}, '${pattern}') AND ${castSql(text, reading)} IS NOT NULL`,
  ];
  const family = familyOf(reading);
  if (family === 'exact' && reading.isFirm && reading.decimal !== ',') {
    const scale = scaleOf(reading.type);
    return matching(scale > 0 ? `-?\\d+(\\.\\d{0,${scale}})?` : '-?\\d+(\\.00?)?');
  }
  if (family !== 'timestamp') return [];
  const zone = reading.type === 'TIMESTAMP WITH TIME ZONE' ? '(Z|[+-](0\\d|1[0-5])(:[0-5]\\d)?)?' : '';
  return matching(`[12]\\d{3}-\\d\\d-\\d\\d[T ]([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d{1,6})?${zone}`);
}

/** DuckDB turns a long IN list into a join, which need not keep the order of rows. */
function isAmong(text: string, words: readonly string[]): string {
  return words.length < 5
    ? `${text} IN (${words.map(literal).join(', ')})`
    : `list_contains(${literalList(words)}, ${text})`;
}
