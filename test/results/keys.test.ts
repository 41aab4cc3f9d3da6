import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys, HIGHEST_KEY, LOWEST_KEY, partitionKey, SortKeys } from '../../shared/results/keys.ts';
import { readCells } from '../../shared/results/read-cells.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { literal } from '../../shared/sql/quote.ts';

const text = fc.string({
  unit: fc.constantFrom(
    '\0',
    '\x01',
    '\x02',
    ' ',
    '#',
    '\\',
    'N',
    'a',
    '~',
    '\uffff',
    '\ufeff',
    '😀',
    '\u{10FFFF}',
    '1',
  ),
  maxLength: 3,
});
const VALUES = {
  VARCHAR: text,
  HUGEINT: fc.oneof(fc.bigInt(-120n, 120n), fc.bigInt(-(2n ** 126n), 2n ** 126n)),
  'DECIMAL(9,3)': fc.integer({ min: -2000, max: 2000 }).map((thousandths) => thousandths / 1000),
  DOUBLE: fc.double(),
  BOOLEAN: fc.boolean(),
  DATE: fc.constantFrom('0001-01-01', '0999-12-31', '2008-02-29', '9999-12-31', 'infinity', '-infinity'),
  'TIMESTAMP WITH TIME ZONE': fc.constantFrom(
    '2008-01-01 00:00:00',
    '2008-01-01 00:00:00.5',
    '2008-01-01 00:00:00.05',
    '2007-12-31 23:59:59',
    'infinity',
  ),
};

const tables = fc
  .array(fc.record({ type: fc.constantFrom(...Object.keys(VALUES)), descending: fc.boolean() }), {
    minLength: 1,
    maxLength: 3,
  })
  .chain((columns) =>
    fc.record({
      columns: fc.constant(columns.map((column, index) => ({ ...column, name: `c${index}` }))),
      rows: fc.array(fc.tuple(...columns.map(({ type }) => fc.option(VALUES[type]))), { minLength: 2, maxLength: 30 }),
    }),
  );

describe('sort keys', () => {
  it("order rows as DuckDB's ORDER BY does, and a prefix's range holds just its rows", () =>
    withDatabase({}, (database) =>
      fc.assert(
        fc.asyncProperty(tables, async ({ columns, rows }) => {
          const values = rows.map(
            (row) =>
              `(${row.map((value, i) => `${value === null ? 'NULL' : literal(String(value))}::${columns[i].type}`)})`,
          );
          const order = columns.map(({ name, descending }) => `${name} ${descending ? 'DESC' : ''}`);
          const query = `SELECT DISTINCT * FROM (VALUES ${values}) t(${columns.map(({ name }) => name)}) ORDER BY ${order}`;
          const sorted: any[] = [];
          for await (const batch of readCells(
            database,
            query,
            (await database.rows(`SELECT 1 FROM (${query})`)).length,
          ))
            sorted.push(...batch);

          const encoder = new SortKeys({ columns, sort: columns });
          const keys = [...sorted.map((row) => encoder.of(row)), HIGHEST_KEY];
          expect(compareKeys(LOWEST_KEY, keys[0])).toBeLessThanOrEqual(0);
          for (let index = 1; index < keys.length; index++) expect(compareKeys(keys[index - 1], keys[index])).toBe(-1);

          const prefix = sorted[sorted.length >> 1].slice(0, 1);
          const inRange = sorted.filter(
            (_, i) => compareKeys(encoder.of(prefix), keys[i]) <= 0 && compareKeys(keys[i], encoder.upTo(prefix)) <= 0,
          );
          expect(inRange).toEqual(sorted.filter(([first]) => JSON.stringify(first) === JSON.stringify(prefix[0])));
        }),
        { seed: 20_081, numRuns: 400 },
      ),
    ));
});

describe('partition keys', () => {
  it('differ whenever their values do', () => {
    const key = fc.array(fc.option(text), { minLength: 2, maxLength: 2 });
    fc.assert(
      fc.property(fc.uniqueArray(key, { selector: (values) => JSON.stringify(values), minLength: 200 }), (keys) => {
        expect(new Set(keys.map((values) => partitionKey('job', values))).size).toBe(keys.length);
      }),
      { seed: 20_082, numRuns: 20 },
    );
  });
});
