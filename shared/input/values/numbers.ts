import { Shape, type Spelling } from './shape.ts';

const PLAIN = /^(\d*)(?:([.,])(\d*))?([eE][+-]?\d+)?$/;
const GROUPED = /^([1-9]\d{0,2}([,.'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:([.,])(\d+))?$/;
const MAY_BE_DECORATED = /^[($-]|[$%-]$|[^ -~]/;
const INT64 = 2n ** 63n;

export function spellNumber(text: string): Spelling | undefined {
  return signed(text) ?? (MAY_BE_DECORATED.test(text) ? decorated(text) : undefined);
}

/** A declared column takes `(5)` and `5-` for -5. It does not take `$5` or `5%`, which would lose their unit. */
function decorated(text: string): Spelling | undefined {
  const narrow = text.normalize('NFKC').replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
  const bare = narrow.replace(/^(-?)\p{Sc} ?| ?[\p{Sc}%]$/u, '$1');
  const spelling = bare === text ? undefined : signed(bare);
  if (!spelling) return undefined;
  const shape = Shape.LOOSE | Shape.DECORATED;
  return bare === narrow
    ? { ...spelling, shape: spelling.shape | shape }
    : { shape: shape | Shape.NUMBER, canonical: () => undefined };
}

function signed(text: string): Spelling | undefined {
  const isNegative = text[0] === '-' || text[0] === '−';
  const sign = isNegative ? '-' : '';
  const digits = isNegative || text[0] === '+' ? text.slice(1) : text;
  if (/^inf(inity)?$/i.test(digits)) return { shape: Shape.NUMBER | Shape.FRACTION, canonical: () => `${sign}inf` };
  const spelling = plain(sign, digits) ?? grouped(sign, digits);
  const isPhoneNumber = text[0] === '+' && /^[\d ]{7,}$/.test(digits);
  return spelling && isPhoneNumber ? { ...spelling, shape: spelling.shape | Shape.LOOSE } : spelling;
}

function plain(sign: string, digits: string): Spelling | undefined {
  const [, whole = '', mark, fraction = '', exponent = ''] = PLAIN.exec(digits) ?? [];
  if (whole + fraction === '' || (mark === ',' && (whole === '' || fraction === ''))) return undefined;
  const number = `${sign}${whole || '0'}${fraction && `.${fraction}`}${exponent}`;
  if (!Number.isFinite(Number(number))) return undefined;
  const shape = Shape.NUMBER | (/^0\d/.test(whole) ? Shape.LOOSE : 0);
  if (!mark) return { shape: shape | (exponent ? Shape.FRACTION : sizeOf(number)), canonical: () => number };
  if (fraction.length === 3 && /^[1-9]\d{0,2}$/.test(whole) && !exponent) {
    return {
      shape: shape | (mark === '.' ? Shape.POINT_OR_THOUSANDS : Shape.COMMA_OR_THOUSANDS),
      canonical: ({ decimal = '.' }) => (decimal === mark ? number : sign + whole + fraction),
    };
  }
  return marked(mark, shape | Shape.FRACTION | (exponent ? 0 : sizeOf(whole)), number);
}

function grouped(sign: string, digits: string): Spelling | undefined {
  const [, groups, separator, mark, fraction] = GROUPED.exec(digits) ?? [];
  if (!groups || separator === mark) return undefined;
  const whole = sign + groups.replace(/\D/g, '');
  if (mark) return marked(mark, Shape.NUMBER | Shape.FRACTION | sizeOf(whole), `${whole}.${fraction}`);
  // Telephone and account numbers are grouped by plain spaces too.
  const shape = Shape.NUMBER | sizeOf(whole) | (separator === ' ' ? Shape.LOOSE : 0);
  if (separator === ',' || separator === '.') return marked(separator === ',' ? '.' : ',', shape, whole);
  return { shape, canonical: () => whole };
}

function marked(mark: string, shape: number, number: string): Spelling {
  return {
    shape: shape | (mark === '.' ? Shape.POINT : Shape.COMMA),
    canonical: ({ decimal = '.' }) => (decimal === mark ? number : undefined),
  };
}

function sizeOf(whole: string): number {
  if (Number.isSafeInteger(Number(whole))) return 0;
  return BigInt(whole) >= -INT64 && BigInt(whole) < INT64 ? Shape.LONG : Shape.LONG | Shape.LOOSE;
}

/** A canonical number without an exponent, or undefined if that needs more decimal places than `scale`. */
export function exactly(number: string, scale: number): string | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = /^(-?)(\d+)(?:\.(\d+))?(?:[eE](.+))?$/.exec(number) ?? [];
  if (whole === undefined || Math.abs(Number(exponent)) > 400) return undefined;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const places = digits.slice(Math.max(0, point));
  if (/[1-9]/.test(places.slice(scale))) return undefined;
  const kept = places.slice(0, scale);
  return `${sign}${digits.slice(0, Math.max(0, point)) || '0'}${kept && `.${kept}`}`;
}
