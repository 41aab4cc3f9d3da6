import { expect, it, vi } from 'vitest';
import { joinedLines } from '../../cli/output/joined-lines.ts';
import { separated } from '../../cli/output/separated.ts';
import { readCells } from '../../shared/results/read-cells.ts';
import { withDatabase } from '../../shared/sql/database.ts';

const ROWS = 6000;
/** A repeatable number below `n` for each row. */
const below = (n: number, salt = 0) => `(hash(range, ${salt}) % ${n})::BIGINT`;
const oneOf = (values: string[], salt = 0) => `[${values}][1 + ${below(values.length, salt)}]`;
const CHARACTERS = [
  0, 9, 10, 11, 12, 13, 32, 34, 39, 43, 44, 45, 49, 61, 64, 97, 98, 160, 0x2028, 0x3000, 0xfeff, 0xff1d, 0x1f986,
];
const character = (salt: number) => oneOf(["''", ...CHARACTERS.map((code) => `chr(${code})`)], salt);

const VALUES = {
  text: `${character(1)} || ${character(2)} || ${character(3)}`,
  double: `(${below(2e9)} - 1e9) * pow(10, ${below(50, 1)} - 30)`,
  'short double': `round((${below(2e6)} - 1e6) / 997, ${below(8, 1)}::INT)`,
  'odd double': oneOf(
    ["'nan'", "'inf'", "'-inf'", "'-0'", '1e15', '1e21', '1e-7', '0.0001', '0.00001', '5'].map((x) => `${x}::DOUBLE`),
  ),
  decimal: `((${below(2000)} - 1000) / 1001)::DECIMAL(3,3)`,
  'wide decimal': `((${below(2e6)} - 1e6) / 100)::DECIMAL(30,4)`,
  integer: `(${below(2000)} - 1000)::HUGEINT * 100000000000000000000`,
  boolean: `${below(2)} = 0`,
  uuid: 'md5(range::TEXT)::UUID',
  date: `CASE WHEN range = 1 THEN 'infinity' ELSE DATE '2000-01-01' + (${below(4e6)} - 1000000)::INT END`,
  time: `TIME '00:00' + to_milliseconds(${below(172_800)} * 500)`,
  timestamp: `TIMESTAMP '2000-01-01' + to_days((${below(4e6)} - 1000000)::INT) + to_milliseconds(${below(2e5, 1)} * 500)`,
};

async function textOf(pieces: AsyncIterable<string>) {
  let text = '';
  for await (const piece of pieces) text += piece;
  return text;
}

it.each(Object.entries(VALUES))('DuckDB spells a %s exactly as JavaScript does', async (_, value) => {
  const told = vi.spyOn(console, 'error').mockImplementation(() => {});
  await withDatabase({}, async (database) => {
    for (const [separator, others] of [
      [',', ', range AS c0'],
      ['\t', ''],
    ] as const) {
      const query = `SELECT CASE WHEN range % 9 > 0 THEN ${value} END AS value${others} FROM range(${ROWS})`;
      const columns = await database.describe(query);
      const names = columns.map(({ name }) => name);
      const lines = joinedLines(database, { query, columns, rows: ROWS }, separator)!;
      const joined = [await textOf(separated(names, lines, separator)), told.mock.calls.splice(0)];
      const plain = await textOf(separated(names, readCells(database, query, ROWS), separator));
      expect(joined).toEqual([plain, told.mock.calls.splice(0)]);
    }
  });
});

it('joins ordinary rows itself, and passes on the others as cells', async () => {
  await withDatabase({}, async (database) => {
    const query = `FROM (VALUES ('a,b', 1.5::DOUBLE), ('=a', NULL))`;
    const batches: unknown[] = [];
    for await (const batch of joinedLines(database, { query, columns: await database.describe(query), rows: 2 }, ',')!)
      batches.push(batch);
    expect(batches.flat()).toEqual(['"a,b",1.5', ['=a', null]]);
  });
});
