import { Shape, type Spelling } from './shape.ts';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const CLOCK = /^(\d{1,2}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?(?:\s?([ap])\.?m\.?)?$/i;
const ZONE = /\s?(?:Z|UTC|GMT|([+-](?:0\d|1[0-5]))(?::?([0-5]\d))?)$/;
const DATE_AND_CLOCK = /^(.{6,}?)(?:T|,?\s+)(\d{1,2}:\d\d.*)$/;
const YEAR_FIRST = /^(\d{4})([-/.])(\d{1,2})\2(\d{1,2})$/;
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?:[a-z]{3,9},? )?(\d{1,2})(?:st|nd|rd|th|\.)?[ /-]?([a-z]{3,9})\.?[ /-]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?:[a-z]{3,9},? )?([a-z]{3,9})\.?[ /-](\d{1,2})(?:st|nd|rd|th)?,?[ /-](\d{4})$/i;

/** Dates, times of day, and the two together. */
export function spellMoment(text: string): Spelling | undefined {
  const time = spellClock(text);
  if (time) return { ...time, shape: time.shape | Shape.TIME };
  const [, dateText, clockText] = DATE_AND_CLOCK.exec(text) ?? [];
  if (!dateText || !clockText) return spellDate(text);
  const zone = ZONE.exec(clockText);
  const date = spellDate(dateText);
  const clock = spellClock(clockText.slice(0, zone?.index));
  if (!date || !clock) return undefined;
  const offset = zone ? `${zone[1] ?? '+00'}:${zone[2] ?? '00'}` : '';
  return {
    shape: date.shape | clock.shape | Shape.CLOCK | (zone ? Shape.ZONE : 0),
    canonical(style) {
      const day = date.canonical(style);
      return day && `${day} ${clock.canonical(style)}${offset}`;
    },
  };
}

function spellClock(text: string): Spelling | undefined {
  const [, hourText, minute, second = '00', fraction = '', half] = CLOCK.exec(text) ?? [];
  if (hourText === undefined || Number(hourText) > (half ? 12 : 24)) return undefined;
  const hour = half ? (Number(hourText) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hourText);
  const places = fraction.replace(/0+$/, '');
  const clock = `${twoDigits(hour)}:${minute}:${second}${places && `.${places}`}`;
  if (hour === 24 && clock !== '24:00:00') return undefined;
  return { shape: places.length > 6 ? Shape.LOOSE : 0, canonical: () => clock };
}

function spellDate(text: string): Spelling | undefined {
  const [, year, , month, day] = YEAR_FIRST.exec(text) ?? [];
  if (year) return certain(year, Number(month), Number(day));
  const numeric = YEAR_LAST.exec(text);
  if (numeric) return yearLast(Number(numeric[1]), Number(numeric[3]), numeric[4] ?? '', numeric[2] === '.');
  const dayFirst = DAY_THEN_NAME.exec(text);
  if (dayFirst) return certain(dayFirst[3] ?? '', monthNamed(dayFirst[2]), Number(dayFirst[1]));
  const nameFirst = NAME_THEN_DAY.exec(text);
  return nameFirst ? certain(nameFirst[3] ?? '', monthNamed(nameFirst[1]), Number(nameFirst[2])) : undefined;
}

function yearLast(first: number, second: number, year: string, isDotted: boolean): Spelling | undefined {
  const [dayFirst, monthFirst] = [isoDate(year, second, first), isoDate(year, first, second)];
  if (dayFirst === monthFirst) return certain(year, first, second);
  // Nobody who puts the month first writes dates with dots.
  const order = !dayFirst ? Shape.MONTH_FIRST : !monthFirst || isDotted ? Shape.DAY_FIRST : Shape.EITHER_ORDER;
  return {
    shape: shapeOfYear(year) | order,
    canonical: ({ order }) => (order === 'day-first' ? dayFirst : monthFirst),
  };
}

function certain(year: string, month: number, day: number): Spelling | undefined {
  const date = isoDate(year, month, day);
  return date ? { shape: shapeOfYear(year), canonical: () => date } : undefined;
}

function shapeOfYear(year: string): number {
  return Shape.DATE | (year.length === 2 ? Shape.LOOSE : 0);
}

/** Years of two digits run from 1969 to 2068, as in POSIX. */
function isoDate(yearText: string, month: number, day: number): string | undefined {
  const year = Number(yearText) + (yearText.length > 2 ? 0 : Number(yearText) < 69 ? 2000 : 1900);
  const days = new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > days) return undefined;
  return `${String(year).padStart(4, '0')}-${twoDigits(month)}-${twoDigits(day)}`;
}

function monthNamed(name = ''): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function twoDigits(number: number): string {
  return String(number).padStart(2, '0');
}
