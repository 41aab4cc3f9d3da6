import { Shape } from '../values/shape.ts';

const [DASH, COLON, POINT, PLUS, SPACE, T, Z, ZERO] = [...'-:.+ TZ0'].map((mark) => mark.charCodeAt(0)) as number[];
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_TO_1970 = 719_162;
const DATE_BYTES = 10;
const SECOND_BYTES = 19;

/** Days since 1970 of `2024-01-31`, or NaN. */
export function plainDate(text: DataView, start: number, end: number): number {
  if (end - start !== DATE_BYTES || text.getUint8(start + 4) !== DASH || text.getUint8(start + 7) !== DASH) return NaN;
  const year = 100 * twoDigits(text, start) + twoDigits(text, start + 2);
  const month = twoDigits(text, start + 5);
  const day = twoDigits(text, start + 8);
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1) return NaN;
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const inYear = (DAYS_BEFORE[month - 1] as number) + (month > 2 ? leap : 0) + day;
  if (inYear > (DAYS_BEFORE[month] as number) + (month > 1 ? leap : 0)) return NaN;
  const past = year - 1;
  return 365 * past + (past >> 2) - ((past / 100) | 0) + ((past / 400) | 0) + inYear - 1 - DAYS_TO_1970;
}

/** Microseconds since 1970 of `2024-01-31T23:59:59.5`, or NaN. With `takesZone`, `Z` or `+01:00` may follow. */
export function plainTimestamp(text: DataView, start: number, end: number, takesZone: boolean): number {
  if (end - start < SECOND_BYTES || text.getUint8(start + 13) !== COLON || text.getUint8(start + 16) !== COLON)
    return NaN;
  const between = text.getUint8(start + DATE_BYTES);
  const hour = twoDigits(text, start + 11);
  const minute = twoDigits(text, start + 14);
  const second = twoDigits(text, start + 17);
  if ((between !== T && between !== SPACE) || hour > 23 || minute > 59 || second > 59) return NaN;
  let at = start + SECOND_BYTES;
  let fraction = 0;
  if (at < end && text.getUint8(at) === POINT) {
    let unit = 100_000;
    for (at++; at < end && unit >= 1 && digitAt(text, at) <= 9; unit = (unit / 10) | 0)
      fraction += unit * digitAt(text, at++);
    if (unit === 100_000) return NaN;
  }
  const offset = at === end ? 0 : takesZone ? zoneMinutes(text, at, end) : NaN;
  const minutes = 1440 * plainDate(text, start, start + DATE_BYTES) + 60 * hour + minute - offset;
  const micros = 1e6 * (60 * minutes + second) + fraction;
  return Math.abs(micros) < 9e15 ? micros : NaN;
}

/** What `spell` would say of a plain date or timestamp, or 0 for any other text. */
export function shapeOfPlainMoment(text: DataView, start: number, end: number): number {
  if (!Number.isNaN(plainDate(text, start, end))) return Shape.DATE;
  if (!Number.isNaN(plainTimestamp(text, start, end, false))) return Shape.DATE | Shape.CLOCK;
  return Number.isNaN(plainTimestamp(text, start, end, true)) ? 0 : Shape.DATE | Shape.CLOCK | Shape.ZONE;
}

function zoneMinutes(text: DataView, start: number, end: number): number {
  const sign = text.getUint8(start);
  if (sign === Z) return end - start === 1 ? 0 : NaN;
  const hasMinutes = end - start === 6 && text.getUint8(start + 3) === COLON;
  if ((sign !== PLUS && sign !== DASH) || (!hasMinutes && end - start !== 3)) return NaN;
  const hours = twoDigits(text, start + 1);
  const minutes = hasMinutes ? twoDigits(text, start + 4) : 0;
  return hours > 15 || minutes > 59 ? NaN : (sign === DASH ? -1 : 1) * (60 * hours + minutes);
}

/** Above 9 for any other character. */
export function digitAt(text: DataView, at: number): number {
  return (text.getUint8(at) - (ZERO as number)) & 0xff;
}

/** Too large for any part of a date, if they are not digits. */
function twoDigits(text: DataView, at: number): number {
  const tens = digitAt(text, at);
  const ones = digitAt(text, at + 1);
  return tens > 9 || ones > 9 ? 10_000 : 10 * tens + ones;
}
