import { sum } from '../base/collections.ts';
import { type Column, isMoment } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import type { Key, Span, StagePart } from './dataset.ts';
import { storedColumns } from './segment.ts';

/** What a task is to say of the rows that it wrote. */
export interface Described {
  readonly columns: readonly Column[];
  readonly keys?: readonly Key[];
  /** SQL for the values that tell groups apart, if the part may be merged with others. */
  readonly groups?: readonly string[];
}

/** A key's values are first put in about this many cells, between which the gaps are looked for. */
const CELLS = 32;
/** Reading this many rows' keys takes less time than DuckDB needs to plan a survey of them. */
const FEW_ROWS = 128;
/** A gap parts two spans if it is more than one in this many of the whole. Late rows then do not widen a span. */
const GAP_SHARE = 4n;
const DAY_SECONDS = 86_400;
const STRAY_SHARE = 0.2;
/** Sort keys are cut to this. A cut value is on the same side of a cut bound as the whole one. */
const HEX_DIGITS = 128;
export const SKETCH_SIZE = 16;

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

/** The spans and the sketch of the `count` stored rows that `source` gives. */
export async function describeKeys(
  database: Database,
  source: string,
  count: number,
  { columns, keys = [], groups = [] }: Described,
): Promise<Pick<StagePart, 'spans' | 'sketch'>> {
  const tracked = keys.filter(hasSpans);
  if (tracked.length === 0 && groups.length === 0) return {};
  const rows = `(SELECT ${storedColumns(columns)} FROM ${source} AS __stored)`;
  const hash = groups.length > 0 ? `(hash(${groups}) >> 32)::UINTEGER` : undefined;
  const { hashes, cells } = await (count <= FEW_ROWS ? readKeys : surveyKeys)(database, rows, tracked, hash);
  return {
    spans: tracked.length > 0 ? keys.map((key) => spansOf(cells[tracked.indexOf(key)] ?? [])) : undefined,
    sketch: hash ? [...new Set(hashes)].sort((a, b) => a - b).slice(0, SKETCH_SIZE) : undefined,
  };
}

interface Survey {
  /** The groups' least hashes, and perhaps more. */
  readonly hashes: readonly number[];
  /** For each key. */
  readonly cells: readonly (readonly Cell[])[];
}

/** Makes a cell of each row. */
async function readKeys(database: Database, rows: string, keys: readonly Key[], hash = '0'): Promise<Survey> {
  const values = keys.map((key, at) => `${endSql(key, key.sql)} AS end${at}, ${key.sql} IS NULL AS null${at}`);
  const found = await database.rows<
    { hash: number } & Record<`end${number}`, string> & Record<`null${number}`, boolean>
  >(`SELECT ${[`${hash} AS hash`, ...values]} FROM ${rows}`);
  const cellsAt = (at: number): Cell[] =>
    found.map((row) => {
      const end = row[`end${at}`] as string;
      return { a: end, b: end, values: row[`null${at}`] ? 0n : 1n, rows: 1n };
    });
  return { hashes: found.map((row) => row.hash), cells: keys.map((_, at) => cellsAt(at)) };
}

/** Finds each key's extent, and then its cells if they could show more. */
async function surveyKeys(database: Database, rows: string, keys: readonly Key[], hash?: string): Promise<Survey> {
  const extents = keys.map((key, at) => `${extentSql(key)} AS key${at}`);
  const [whole] = await database.rows<{ hashes: number[] } & Record<`key${number}`, Extent>>(
    `SELECT ${[`${hash ? `min(${hash}, ${SKETCH_SIZE})` : '[]'} AS hashes`, ...extents]} FROM ${rows}`,
  );
  const cells: Cell[][] = [];
  for (const [at, key] of keys.entries()) {
    const extent = whole?.[`key${at}`] as Extent;
    const cell = cellSql(key, extent);
    cells.push(cell ? await database.rows<Cell>(`SELECT ${cellFields(key)} FROM ${rows} GROUP BY ${cell}`) : [extent]);
  }
  return { hashes: whole?.hashes ?? [], cells };
}

/** Some neighbouring values of a key, or its NULLs. */
interface Cell {
  /** Its two ends, in either order. */
  readonly a: string;
  readonly b: string;
  /** How many of its rows are not NULL. */
  readonly values: bigint;
  readonly rows: bigint;
}

/** All of a key's values as one cell. */
interface Extent extends Cell {
  /** From the least position to the greatest. Null if either is infinite. */
  readonly width?: number | null;
  /** About how many values there are, for a type that has no positions. */
  readonly distinct?: bigint;
}

/** Where a value lies on a line, for the types that have one. */
function positionSql({ sql, type }: Pick<Key, 'sql' | 'type'>): string | undefined {
  if (isMoment(type)) return `epoch(${sql})`;
  return NUMBER.test(type) ? `CAST(${sql} AS DOUBLE)` : undefined;
}

function endSql(key: Key, value: string): string {
  return `hex(${sortKeySql({ ...key, sql: value })})[:${HEX_DIGITS}]`;
}

function cellFields(key: Key): string {
  const { sql } = key;
  return `a: ${endSql(key, `min(${sql})`)}, b: ${endSql(key, `max(${sql})`)}, "values": count(${sql}), "rows": count(*)`;
}

function extentSql(key: Key): string {
  const [least, greatest] = ['min', 'max'].map((name) => positionSql({ ...key, sql: `${name}(${key.sql})` }));
  const spread = least ? `width: ${greatest} - ${least}` : `"distinct": approx_count_distinct(${key.sql})`;
  return `{${cellFields(key)}, ${spread}}`;
}

/** What to group on to find the gaps between values. Nothing if the extent shows all that cells would. */
function cellSql(key: Key, { a, b, values, rows, width, distinct = 0n }: Extent): string | undefined {
  const isNull = `${key.sql} IS NULL`;
  if (a === b || distinct > CELLS || width === null) return values > 0 && values < rows ? isNull : undefined;
  const position = positionSql(key);
  const cell = (width ?? 0) / CELLS || 1;
  const areFew = !position || (key.type === 'DATE' && cell <= DAY_SECONDS);
  return areFew ? key.sql : `${isNull}, floor(${position} / ${cell.toExponential()})`;
}

function spansOf(cells: readonly Cell[]): Span[] {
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
