import { DuckDBStructValue } from '@duckdb/node-api';
import type { Cell } from '../../shared/results/cell.ts';
import { toCell } from '../../shared/results/read-cells.ts';
import type { Column } from '../../shared/sql/column.ts';
import type { Database } from '../../shared/sql/database.ts';
import { literal } from '../../shared/sql/quote.ts';
import { streamRows } from '../../shared/sql/stream-rows.ts';

/** SQL for a value's field, which is NULL wherever DuckDB might not spell it as `separated` does. */
type Spelling = (value: string, separator: string) => string;

const matching = (value: string, pattern: string): string =>
  `CASE WHEN regexp_full_match(${value}::VARCHAR, ${literal(pattern)}) THEN ${value}::VARCHAR END`;

const SPELLINGS: readonly [type: RegExp, spelling: Spelling][] = [
  [/^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BOOLEAN|UUID)$/, (value) => `${value}::VARCHAR`],
  [/^DECIMAL\([\d, ]+\)$/, (value) => matching(value, '-?\\d.*')],
  [/^DATE$/, (value) => `CASE WHEN ${value} BETWEEN '1000-01-01' AND '9999-12-31' THEN ${value}::VARCHAR END`],
  [/^TIME$/, (value) => matching(value, '[\\d:]+')],
  [/^TIMESTAMP$/, (value) => `replace(${matching(value, '[1-9]\\d{3}-[\\d :-]+')}, ' ', 'T')`],
  // Up to 15 digits, a double has only one shortest spelling.
  [
    /^DOUBLE$/,
    (value) => `CASE WHEN abs(${value}) < 1e15 AND ${value} = trunc(${value}) THEN ${value}::BIGINT::VARCHAR
      ELSE ${matching(value, '-?[\\d.]{3,16}')} END`,
  ],
  [
    /^VARCHAR$/,
    (value, separator) => `CASE
      WHEN NOT regexp_matches(${value}, ${literal(`^$|${MAYBE_FORMULA}|["\r\n${separator}]`)}) THEN ${value}
      WHEN NOT regexp_matches(${value}, ${literal(MAYBE_FORMULA)}) THEN '"' || replace(${value}, '"', '""') || '"' END`,
  ],
];
const MAYBE_FORMULA = '^[\\s\\v\\pZ\\x{FEFF}=+@＝＋－＠-]';

/**
 * A query's rows for CSV or TSV. DuckDB joins ordinary rows into lines, several times faster than JavaScript can.
 * Any other row comes as cells, so the rules of the format have one home. Undefined if a type has no spelling here.
 */
export function joinedLines(
  database: Database,
  { query, columns, rows }: { query: string; columns: readonly Column[]; rows: number },
  separator: string,
): AsyncIterable<(string | Cell[])[]> | undefined {
  const spellings = columns.flatMap(({ type }) => SPELLINGS.find(([types]) => types.test(type))?.[1] ?? []);
  if (spellings.length < columns.length) return undefined;
  const names = columns.map((_, index) => `c${index}`);
  const fields = names.map((name) => `${name}_field`);
  const spelt = spellings.map(
    (spell, i) => `CASE WHEN ${names[i]} IS NULL THEN '' ELSE ${spell(`${names[i]}`, separator)} END AS ${fields[i]}`,
  );
  const joined = `
    SELECT concat_ws(${literal(separator)}, ${fields}),
      CASE WHEN ${fields.map((field) => `${field} IS NULL`).join(' OR ')} THEN struct_pack(${names}) END
    FROM (SELECT *, ${spelt} FROM (${query}) AS given(${names}))`;
  return read(database, { query, joined, rows });
}

async function* read(
  database: Database,
  { query, joined, rows }: { query: string; joined: string; rows: number },
): AsyncIterable<(string | Cell[])[]> {
  const types = await database.typesOf(query);
  for await (const batch of streamRows(database, joined, rows)) {
    yield batch.map(([line, values]) =>
      values instanceof DuckDBStructValue
        ? Object.values(values.entries).map((value, index) => toCell(value, types[index]))
        : String(line),
    );
  }
}
