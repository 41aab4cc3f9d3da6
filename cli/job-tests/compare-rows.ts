import { UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import type { Answer } from '../../shared/engine/outcome.ts';
import { withDataset } from '../../shared/exchange/read-rows.ts';
import { castSql, isIntactSql } from '../../shared/input/values/reading.ts';
import type { Column } from '../../shared/sql/column.ts';
import { identifier } from '../../shared/sql/quote.ts';
import type { Stores } from '../../shared/store/object-store.ts';
import { tableText } from '../output/table.ts';
import { plural } from '../output/text.ts';
import { jsonOf } from './read-tests.ts';
import type { Row } from './schema.ts';

type Cells = (string | null)[];

const ROWS_SHOWN = 20;

/** A table of the rows that differ, or nothing if none does. Both sides are spelled by DuckDB, in the answer's types. */
export async function compareRows(
  { result, ordered }: Answer,
  expect: readonly Row[],
  stores: Stores,
): Promise<string | undefined> {
  const columns = columnsNamed(expect, result.columns);
  const texts = expect.map((row) => {
    const byName = new Map(Object.entries(row).map(([name, value]) => [name.toLowerCase(), value]));
    return columns.map(({ name }) => textOf(byName.get(name.toLowerCase())));
  });
  const [actual = [], expected = []] = await withDataset(result, stores, async (database) => {
    const cellsOf = async (values: string[], from: string, parameters?: string[]): Promise<Cells[]> =>
      (await database.rows<{ cells: Cells }>(`SELECT [${values}] AS cells FROM ${from}`, parameters)).map(
        ({ cells }) => cells,
      );
    const written = `(SELECT unnest(from_json($1::VARCHAR, '[["VARCHAR"]]')) AS written)`;
    return [
      await cellsOf(
        columns.map(({ name, type }) => spelled(identifier(name), type)),
        '"rows"',
      ),
      await cellsOf(
        columns.map(({ type }, at) => respelled(`written[${at + 1}]`, type)),
        written,
        [JSON.stringify(texts)],
      ),
    ];
  });

  const lines = [
    ...without(expected, actual).map((cells) => ['missing', ...cells]),
    ...without(actual, expected).map((cells) => ['extra', ...cells]),
  ];
  if (lines.length === 0 && ordered) {
    for (const [at, cells] of expected.entries()) {
      if (keyOf(cells) !== keyOf(actual[at]))
        lines.push([`row ${at + 1} should be`, ...cells], [`row ${at + 1} is`, ...(actual[at] ?? [])]);
    }
  }
  if (lines.length === 0) return undefined;
  const more = lines.length > ROWS_SHOWN ? `and ${plural(lines.length - ROWS_SHOWN, 'more line')}\n` : '';
  return tableText(['', ...columns.map(({ name }) => name)], lines.slice(0, ROWS_SHOWN)) + more;
}

/** All of them, where the rows name none. */
function columnsNamed(rows: readonly Row[], all: readonly Column[]): readonly Column[] {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const unknown = names.find((name) => !all.some((column) => column.name.toLowerCase() === name.toLowerCase()));
  if (unknown)
    throw new UsageError(
      `The answer has no column ${unknown}.${didYouMean(
        unknown,
        all.map(({ name }) => name),
      )}`,
    );
  return names.length > 0
    ? all.filter((column) => names.some((name) => name.toLowerCase() === column.name.toLowerCase()))
    : all;
}

function textOf(value: unknown): string | null {
  return value === undefined || value === null ? null : typeof value === 'object' ? jsonOf(value) : String(value);
}

/** The last digits of a floating-point sum depend on its order. */
function spelled(value: string, type: string): string {
  const digits = { DOUBLE: 12, FLOAT: 6 }[type];
  if (digits) return `printf('%.${digits}g', ${value} + 0)`;
  return `CAST(${type === 'JSON' ? `json(${value})` : value} AS VARCHAR)`;
}

/** A value that the type cannot hold exactly stays as it was written, and so matches nothing. */
function respelled(text: string, type: string): string {
  const value = castSql(text, { type });
  return `CASE WHEN ${value} IS NOT NULL AND ${isIntactSql(text, value, type)} THEN ${spelled(value, type)} ELSE ${text} END`;
}

/** Each row of `others` cancels one of `rows`. */
function without(rows: readonly Cells[], others: readonly Cells[]): Cells[] {
  const left = others.map(keyOf);
  return rows.filter((cells) => {
    const at = left.indexOf(keyOf(cells));
    if (at >= 0) left.splice(at, 1);
    return at < 0;
  });
}

function keyOf(cells?: Cells): string {
  return JSON.stringify(cells);
}
