import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { sum } from '../base/collections.ts';
import { type Column, isNumeric } from '../sql/column.ts';
import { type Cell, cellText, Numeral, scientific } from './cell.ts';

export type Item = Record<string, AttributeValue>;

export function toAttribute(cell: Cell): AttributeValue {
  if (cell === null) return { NULL: true };
  if (typeof cell === 'string') return { S: cell };
  if (typeof cell === 'boolean') return { BOOL: cell };
  if (cell instanceof Numeral) return fitsDynamo(cell) ? { N: cell.text } : { S: cell.text };
  if (cell instanceof Uint8Array) return { B: cell };
  if (Array.isArray(cell)) return { L: cell.map(toAttribute) };
  return { M: Object.fromEntries([...(cell as Map<string, Cell>)].map(([name, value]) => [name, toAttribute(value)])) };
}

export function fromAttribute(value: AttributeValue | undefined): Cell {
  if (value?.N !== undefined) return new Numeral(value.N);
  if (value?.L) return value.L.map(fromAttribute);
  if (value?.M) return new Map(Object.entries(value.M).map(([name, inner]) => [name, fromAttribute(inner)]));
  return value?.S ?? value?.BOOL ?? value?.B ?? null;
}

/** A column's value, with a number that had to be stored as text made a number again. */
export function cellIn(item: Item, column: Column): Cell {
  const cell = fromAttribute(item[column.name]);
  return typeof cell === 'string' && isNumeric(column) && scientific(cell) ? new Numeral(cell) : cell;
}

/** A number that DynamoDB cannot hold exactly is stored as its text. */
function fitsDynamo({ text }: Numeral): boolean {
  if (text.length <= 38 && !text.includes('e')) return true;
  const { digits = '', exponent = 0 } = scientific(text) ?? {};
  return digits.length <= 38 && exponent > -130 && exponent <= 126;
}

/** DynamoDB's own JSON, in which bytes are base64. */
export function itemJson(item: Item): string {
  return JSON.stringify(item, (_, value) => (value.B instanceof Uint8Array ? { B: cellText(value.B) } : value));
}

export function parseItem(json: string): Item {
  if (!json.includes('{"B":"')) return JSON.parse(json);
  return JSON.parse(json, (name, value) =>
    name === 'B' && typeof value === 'string' ? Buffer.from(value, 'base64') : value,
  );
}

/** The size that DynamoDB limits and bills. */
export function itemBytes(item: Item): number {
  return sum(Object.entries(item), ([name, value]) => Buffer.byteLength(name) + attributeBytes(value));
}

function attributeBytes({ S, N, B, L, M }: AttributeValue): number {
  if (S !== undefined) return Buffer.byteLength(S);
  if (N !== undefined) return 2 + Math.ceil(N.length / 2);
  if (L) return 3 + L.length + sum(L, attributeBytes);
  if (M) return 3 + Object.keys(M).length + itemBytes(M);
  return B?.length ?? 1;
}

export function nestingOf({ L, M }: AttributeValue): number {
  const inner = L ?? (M && Object.values(M));
  return inner ? 1 + inner.reduce((deepest, value) => Math.max(deepest, nestingOf(value)), 0) : 0;
}
