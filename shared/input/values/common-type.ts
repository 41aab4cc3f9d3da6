import { scaleOf } from '../../sql/decimal.ts';
import { familyOf, NO_TYPE } from './reading.ts';

const DIGITS: Readonly<Record<string, number>> = {
  TINYINT: 3,
  UTINYINT: 3,
  SMALLINT: 5,
  USMALLINT: 5,
  INTEGER: 10,
  UINTEGER: 10,
  BIGINT: 19,
  UBIGINT: 20,
  HUGEINT: 39,
  UHUGEINT: 39,
};
const MOMENTS = ['DATE', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMP_NS'];
const ZONED = 'TIMESTAMP WITH TIME ZONE';

/** Whether a cast keeps every value of the one type as it is. */
export function isLossless(from: string, to: string): boolean {
  if (from === to || from === NO_TYPE || from === '"NULL"' || to === 'VARCHAR') return true;
  if (isNested(from) || isNested(to)) return to === 'JSON';
  if (MOMENTS.includes(from))
    return to === ZONED
      ? from !== 'TIMESTAMP_NS'
      : MOMENTS.indexOf(from) < MOMENTS.indexOf(to) && to !== 'TIMESTAMP_NS';
  if (from === ZONED) return to === 'TIMESTAMP';
  if (to === 'DOUBLE') return from === 'FLOAT' || (isExact(from) && digitsOf(from) + scaleOf(from) <= 15);
  if (!isExact(from) || !isExact(to) || (to.startsWith('U') && !from.startsWith('U'))) return false;
  return (
    scaleOf(from) <= scaleOf(to) && (to in DIGITS ? digitsOf(from) < digitsOf(to) : digitsOf(from) <= digitsOf(to))
  );
}

/** The narrowest type for the single values of both. Where there is none but text, that is the answer. */
export function commonType(a: string, b: string): string {
  if (a === 'VARCHAR' || b === 'VARCHAR') return 'VARCHAR';
  if (a === ZONED || b === ZONED ? MOMENTS.includes(a) || MOMENTS.includes(b) : false) return ZONED;
  if (isLossless(a, b)) return b;
  if (isLossless(b, a)) return a;
  if (MOMENTS.includes(a) && MOMENTS.includes(b)) return 'TIMESTAMP_NS';
  const isNumber = (type: string): boolean => isExact(type) || familyOf({ type }) === 'float';
  if (!isNumber(a) || !isNumber(b)) return 'VARCHAR';
  if (!isExact(a) || !isExact(b)) return 'DOUBLE';
  return isLossless(a, 'BIGINT') && isLossless(b, 'BIGINT')
    ? 'BIGINT'
    : `DECIMAL(38,${Math.max(scaleOf(a), scaleOf(b))})`;
}

export function isNested(type: string): boolean {
  return /^(STRUCT\(|MAP\(|JSON$)|\]$/.test(type);
}

function isExact(type: string): boolean {
  return familyOf({ type }) === 'exact';
}

/** Before the decimal point. */
function digitsOf(type: string): number {
  return DIGITS[type] ?? Number(/\d+/.exec(type)?.[0]) - scaleOf(type);
}
