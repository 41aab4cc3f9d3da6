import { scaleOf } from '../../sql/decimal.ts';
import { spellMoment } from './dates.ts';
import { exactly, spellNumber } from './numbers.ts';
import { familyOf, type Reading } from './reading.ts';
import { NULL_WORDS, Shape, type Spelling } from './shape.ts';

/** Longer than any number or date, so that no pattern is tried on a long text. */
const LONGEST = 400;

/** The commonest spelling, tried first. */
const SMALL_INTEGER = /^(0|-?[1-9]\d{0,14})$/;

/** How every number, date and time starts. Most text does not, and is spared their patterns. */
const MAY_BE_TYPED = /^([\d+\-.,($]|[^ -~]|inf|[a-z]{3,9}[ ,./-])/i;

const constant = (shape: number, canonical?: string): Spelling => ({ shape, canonical: () => canonical });
const BLANK = constant(0);
const TEXT = constant(Shape.TEXT);
const NULL_WORD = constant(Shape.NULL_WORD);

export function spell(value: string): Spelling {
  const text = value.trim();
  if (text === '') return BLANK;
  if (text.length > LONGEST) return TEXT;
  if (SMALL_INTEGER.test(text)) return constant(Shape.NUMBER, text);
  if (NULL_WORDS.includes(text)) return NULL_WORD;
  if (/^(true|false)$/i.test(text)) return constant(Shape.BOOLEAN, text.toLowerCase());
  if (!MAY_BE_TYPED.test(text)) return TEXT;
  return spellNumber(text) ?? (/\d/.test(text) ? spellMoment(text) : undefined) ?? TEXT;
}

/** The text that casts exactly to the reading's type; null for NULL; undefined when the value does not fit. */
export function respell(value: string, spelling: Spelling, reading: Reading): string | null | undefined {
  const { shape } = spelling;
  if (shape === 0 || shape === Shape.NULL_WORD) return null;
  if (shape & Shape.LOOSE && !reading.isFirm) return undefined;
  const text = spelling.canonical(reading);
  const family = familyOf(reading);
  if (family === 'boolean') return shape & Shape.BOOLEAN ? text : reading.isFirm ? truthOf(value) : undefined;
  if (text === undefined) return undefined;
  switch (family) {
    case 'exact':
      return shape & Shape.NUMBER ? exactly(text, scaleOf(reading.type)) : undefined;
    case 'float':
      if (shape & Shape.LONG && (!reading.isFirm || reading.refusesRounding)) return undefined;
      return shape & Shape.NUMBER ? text : undefined;
    case 'date':
      if (reading.isFirm && /^\d{8}$/.test(text)) return text.replace(/(....)(..)/, '$1-$2-');
      return shape & Shape.DATE && /^.{10}( 00:00:00(\+00:00)?)?$/.test(text) ? text.slice(0, 10) : undefined;
    case 'timestamp':
      return shape & Shape.DATE ? text : undefined;
    case 'time':
      return shape & Shape.TIME ? text : undefined;
    default:
      return undefined;
  }
}

function truthOf(value: string): string | undefined {
  if (/^(t|y|yes|1([.,]0{1,2})?)$/i.test(value.trim())) return 'true';
  return /^(f|n|no|0([.,]0+)?)$/i.test(value.trim()) ? 'false' : undefined;
}
