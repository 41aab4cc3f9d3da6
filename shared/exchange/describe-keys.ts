import type { Column } from '../sql/column.ts';
import type { Database } from '../sql/database.ts';
import type { Key, StagePart } from './dataset.ts';
import { storedColumns } from './segment.ts';
import { type Cell, endSql, hasSpans, positionSql, spansOf } from './spans.ts';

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
const DAY_SECONDS = 86_400;
export const SKETCH_SIZE = 16;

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

/** All of a key's values as one cell. */
interface Extent extends Cell {
  /** From the least position to the greatest. Null if either is infinite. */
  readonly width?: number | null;
  /** About how many values there are, for a type that has no positions. */
  readonly distinct?: bigint;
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
