import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import type { Column } from '../sql/column.ts';
import type { Item } from './item.ts';
import { itemDigest } from './item-digest.ts';

/** About the most that adding a million doubles in another order moves their sum. */
const TOLERANCE = 1e-11;

/** The names of the columns whose fractions are all doubles. */
export function columnsOfDoubles(columns: readonly Column[]): string[] {
  return columns.filter(({ type }) => /\bDOUBLE\b/.test(type) && !/\bDECIMAL\b/.test(type)).map(({ name }) => name);
}

/** Whether two items are equal, but for the last digits of the fractions in the attributes named. */
export function differByRounding(held: Item, wanted: Item, doubles: readonly string[]): boolean {
  const mended = Object.entries(held).map(([name, value]) => [
    name,
    doubles.includes(name) ? withDigitsOf(wanted[name], value) : value,
  ]);
  return itemDigest(Object.fromEntries(mended)) === itemDigest(wanted);
}

/** The value, with each number that is close to its counterpart replaced by that. */
function withDigitsOf(other: AttributeValue | undefined, value: AttributeValue): AttributeValue {
  if (value.L) return { L: value.L.map((element, at) => withDigitsOf(other?.L?.[at], element)) };
  if (value.M)
    return {
      M: Object.fromEntries(
        Object.entries(value.M).map(([name, field]) => [name, withDigitsOf(other?.M?.[name], field)]),
      ),
    };
  const [a, b] = [Number(value.N), Number(other?.N)];
  // Whole numbers may be a struct's counts or ids.
  const isClose = !(Number.isInteger(a) && Number.isInteger(b)) && Math.abs(a - b) <= TOLERANCE * Math.abs(b);
  return other && isClose ? other : value;
}
