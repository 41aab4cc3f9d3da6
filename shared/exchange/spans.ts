import { sum } from '../base/collections.ts';
import { isMoment } from '../sql/column.ts';
import type { Key, Span } from './dataset.ts';

/** A gap parts two spans if it is more than one in this many of the whole. Late rows then do not widen a span. */
const GAP_SHARE = 4n;
const STRAY_SHARE = 0.2;
/** Sort keys are cut to this. A cut value is on the same side of a cut bound as the whole one. */
const HEX_DIGITS = 128;

const NUMBER = /^(U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL\(.*\))$/;

/** Equal values of these types have equal sort keys. */
export function hasSpans({ type }: Pick<Key, 'type'>): boolean {
  return NUMBER.test(type) || isMoment(type) || type === 'VARCHAR' || type === 'UUID';
}

/** SQL for a BLOB that sorts as the key does. The empty text makes it a BLOB, however short it is. */
export function sortKeySql({ sql, order }: Pick<Key, 'sql' | 'order'>): string {
  return `create_sort_key(${sql}, '${order}', '', 'ASC NULLS LAST')`;
}

/** Whether the end of a span is so long that it may stand for several values. */
export function mayBeCut(end: string): boolean {
  return end.length >= HEX_DIGITS;
}

/** All of them, if all are strays. */
export function butForStrays(spans: readonly Span[]): readonly Span[] {
  const main = spans.filter(([, , isStray]) => !isStray);
  return main.length > 0 ? main : spans;
}

/** Some neighbouring values of a key, or its NULLs. */
export interface Cell {
  /** Its two ends, in either order. */
  readonly a: string;
  readonly b: string;
  /** How many of its rows are not NULL. */
  readonly values: bigint;
  readonly rows: bigint;
}

/** Where a value lies on a line, for the types that have one. */
export function positionSql({ sql, type }: Pick<Key, 'sql' | 'type'>): string | undefined {
  if (isMoment(type)) return `epoch(${sql})`;
  return NUMBER.test(type) ? `CAST(${sql} AS DOUBLE)` : undefined;
}

/** SQL for a value as the end of a span. */
export function endSql(key: Key, value: string): string {
  return `hex(${sortKeySql({ ...key, sql: value })})[:${HEX_DIGITS}]`;
}

export function spansOf(cells: readonly Cell[]): Span[] {
  const endsOf = (run: readonly Cell[]): [string, string] => {
    const ends = run.flatMap(({ a, b }) => [a, b]).sort();
    return [ends[0] ?? '', ends.at(-1) ?? ''];
  };
  const inOrder = cells.toSorted((x, y) => (endsOf([x])[0] < endsOf([y])[0] ? -1 : 1));
  const whole = distance(...endsOf(cells.filter(({ values }) => values)));
  const runs: Cell[][] = [];
  for (const cell of inOrder) {
    const last = runs.at(-1);
    const isAlike = last && Boolean(last[0]?.values) === Boolean(cell.values);
    const isNear = isAlike && distance(endsOf(last.slice(-1))[1], endsOf([cell])[0]) * GAP_SHARE <= whole;
    if (isNear) last.push(cell);
    else runs.push([cell]);
  }
  const rowsOf = (run: readonly Cell[]): number => sum(run, ({ rows }) => Number(rows));
  return runs.map((run) => (rowsOf(run) < STRAY_SHARE * rowsOf(cells) ? [...endsOf(run), true] : endsOf(run)));
}

function distance(from: string, to: string): bigint {
  const asNumber = (hex: string): bigint => BigInt(`0x${hex.padEnd(HEX_DIGITS, '0')}`);
  return asNumber(to) - asNumber(from);
}
