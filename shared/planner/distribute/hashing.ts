import type { Key as SpanKey } from '../../exchange/dataset.ts';
import { isMoment } from '../../sql/column.ts';
import type { Database } from '../../sql/database.ts';
import { columnsIn, isCollated, isOver, isVolatile } from '../algebra/dependence.ts';
import { call, operandsOf, sql } from '../algebra/expression.ts';
import type { ColumnRef, Expression, Item } from '../algebra/nodes.ts';
import { textOf } from '../algebra/to-sql.ts';
import { isInteger, isNumber, typesOf } from '../algebra/types.ts';

/** Rows with equal keys are in one bucket, and so in one task. */
export interface Hashing {
  readonly keys: readonly HashedKey[];
  readonly buckets: number;
}

export interface HashedKey {
  /** What the key was cast to: -1 hashes one way as an INTEGER and another as a BIGINT. */
  readonly type: string;
  /** The SQL of each expression that is known to equal the key. */
  readonly spellings: readonly string[];
}

export interface Key {
  readonly value: Expression;
  readonly type: string;
}

/** An equality between the two sides of a join, and a type in which equal values hash alike. */
export interface JoinKey {
  readonly left: Expression;
  readonly right: Expression;
  readonly operator: string;
  readonly type: string;
}

export async function keysOf(database: Database, values: readonly Expression[]): Promise<Key[]> {
  const types = await typesOf(database, values);
  return values.map((value, index) => ({ value, type: widened(types[index] ?? '') }));
}

/** Hashed twice: otherwise all of a task's keys would have hashes that end alike, and collide in DuckDB's own tables. */
export function bucketOf(keys: readonly Key[], buckets: number): Expression {
  return sql`hash(${call('hash', ...keys.map(typed))}) % ${buckets}`;
}

export function spanKeyOf(key: Key): SpanKey {
  return { sql: textOf(typed(key)), type: key.type, order: 'ASC NULLS LAST' };
}

export function typed({ value, type }: Key): Expression {
  return value.kind === 'column' && value.type === type ? value : sql`TRY_CAST(${value} AS ${type})`;
}

export function hashedOn(keys: readonly Key[], buckets: number): Hashing {
  return { buckets, keys: keys.map(({ value, type }) => ({ type, spellings: [textOf(value)] })) };
}

/** Whether rows that agree on these values are already in one task. */
export function keepsTogether(spread: string | Hashing, values: readonly Expression[]): boolean {
  if (typeof spread === 'string') return spread === 'single';
  const texts = values.map(textOf);
  return spread.keys.every(({ spellings }) => spellings.some((spelling) => texts.includes(spelling)));
}

/** The join keys that one side is already hashed on, in the order of its hashing. */
export function alignedKeys(
  spread: string | Hashing,
  keys: readonly JoinKey[],
  side: 'left' | 'right',
): JoinKey[] | undefined {
  if (typeof spread === 'string') return undefined;
  const aligned = spread.keys.flatMap(
    ({ type, spellings }) => keys.find((key) => key.type === type && spellings.includes(textOf(key[side]))) ?? [],
  );
  return aligned.length === spread.keys.length ? aligned : undefined;
}

export function sideOf(keys: readonly JoinKey[], side: 'left' | 'right'): Key[] {
  return keys.map((key) => ({ value: key[side], type: key.type }));
}

/** The same hashing, also under the names that a projection gives its keys. */
export function respelled<Spread extends string>(spread: Spread | Hashing, items: readonly Item[]): Spread | Hashing {
  if (typeof spread === 'string') return spread;
  const keys = spread.keys.map(({ type, spellings }) => {
    const added = items.filter(({ value }) => spellings.includes(textOf(value))).map(({ column }) => textOf(column));
    return { type, spellings: [...new Set([...spellings, ...added])] };
  });
  return { ...spread, keys };
}

export function isHashable(value: Expression): boolean {
  return columnsIn(value).length > 0 && !isVolatile(value) && !isCollated(value);
}

/** The conditions that both sides could be hashed on. */
export async function joinKeys(
  database: Database,
  conditions: readonly Expression[],
  leftColumns: readonly ColumnRef[],
  rightColumns: readonly ColumnRef[],
): Promise<JoinKey[]> {
  const keys: JoinKey[] = [];
  for (const condition of conditions) {
    const sides = operandsOf(condition, '=', 'IS NOT DISTINCT FROM')?.filter(isHashable) ?? [];
    const left = sides.find((side) => isOver(leftColumns, side));
    const right = sides.find((side) => isOver(rightColumns, side));
    const type = left && right && (await comparedAs(database, left, right));
    if (type && condition.kind === 'form') keys.push({ left, right, operator: condition.op, type: widened(type) });
  }
  return keys;
}

/** The type in which DuckDB compares two values, where that is certain. */
async function comparedAs(database: Database, left: Expression, right: Expression): Promise<string | undefined> {
  const types = await typesOf(database, [left, right]);
  const [a = '', b = ''] = types;
  if (a === b) return a;
  if (types.every(isInteger)) return 'BIGINT';
  if (types.every(isNumber) || types.every(isMoment)) {
    return (await typesOf(database, [call('coalesce', left, right)]).catch(() => []))[0];
  }
  const other = a === 'VARCHAR' ? b : b === 'VARCHAR' ? a : '';
  return isNumber(other) || isMoment(other) ? other : undefined;
}

function widened(type: string): string {
  return isInteger(type) ? 'BIGINT' : type;
}
