import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { remote, temporaryFolder } from '../support/engine.ts';
import { dataFolder, readFile, readTable } from './support.ts';

/** So many picks from `count` things, in runs of uneven length. */
const picks = (count, rows = 3000) =>
  Array.from({ length: rows }, (_, row) => (row % 500 < 100 ? row >> 6 : (row * row) >> 3) % count);

const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

test('any strict CSV is read as it was written', async () => {
  const unit = fc.constantFrom('a', 'b', 'é', '😀', '"', ',', ';', '\t', 'x\nx', ' ', 'abcd', 'z'.repeat(61));
  const text = fc.string({ unit, minLength: 1, maxLength: 6 });
  const field = fc.option(fc.tuple(text, fc.boolean()));
  const shape = fc.record({
    pool: fc.array(fc.tuple(field, field, field), { minLength: 1, maxLength: 12 }),
    delimiter: fc.constantFrom(',', ';', '\t'),
    isCrLf: fc.boolean(),
    endsLine: fc.boolean(),
    way: fc.constantFrom('local', 'remote', 'gzip', 'cut'),
    columns: fc.subarray(['a', 'b', 'c'], { minLength: 1 }),
  });
  await fc.assert(
    fc.asyncProperty(shape, async ({ pool, delimiter, isCrLf, endsLine, way, columns }) => {
      const end = isCrLf ? '\r\n' : '\n';
      const plain = (value) => value?.[0].replaceAll('\n', end) ?? null;
      const written = (value) =>
        !value ? '' : value[1] || /[",;\t\n]/.test(value[0]) ? quoted(plain(value)) : value[0];
      const rows = picks(pool.length, 20_000).map((at) => pool[at]);
      const lines = [['id', 'a', 'b', 'c'], ...rows.map((row, id) => [id, ...row.map(written)])];
      const content = lines.map((line) => line.join(delimiter)).join(end) + (endsLine ? end : '');
      const loaded = await readFile(way === 'gzip' ? gzipSync(content) : content, {
        yaml: `delimiter: ${JSON.stringify(delimiter)}\ntrim: false\ncolumns: { a: text, b: text, c: text }`,
        columns,
        ...(way === 'remote' && { wrapStore: remote }),
        ...(way === 'cut' && { splitSize: Math.ceil(Buffer.byteLength(content) / 2) }),
      });
      expect(loaded.messages).toEqual([]);
      const expected = rows.map((row) => columns.map((name) => plain(row['abc'.indexOf(name)])));
      expect(JSON.stringify(loaded.rows) === JSON.stringify(expected)).toBe(true);
    }),
    { numRuns: Number(process.env.PINTAIL_RUNS ?? 25) },
  );
});

test.each([
  ['boolean', ['true', '0', '', 'FALSE']],
  ['boolean', ['']],
  ['tinyint', ['-128', '127', 'NA']],
  ['usmallint', ['65535', '0']],
  ['uinteger', ['4294967295', '1']],
  ['integer', ['-2147483648', '"1,000"', '7.00', '']],
  ['integer', ['', 'NA']],
  ['bigint', ['9007199254740993', '-9223372036854775808']],
  ['ubigint', ['18446744073709551615', '0']],
  ['hugeint', ['170141183460469231731687303715884105727', '-1']],
  ['float', ['0.1', '-0.0', 'inf']],
  ['double', ['0.1', '-0.0', 'nan', '5e-324', '-inf']],
  ['decimal(4,2)', ['-99.99', '0.1']],
  ['decimal(18,3)', ['999999999999999.999', '-0.001']],
  ['decimal(38,10)', ['9999999999999999999999999999.9999999999', '-0.0000000001', '']],
  ['date', ['0001-01-01', '2024-02-29', '1 Feb 2024']],
  ['time', ['23:59:59.999999', '9:05']],
  ['timestamp', ['1969-12-31 23:59:59.999999', '2024-01-31T00:00:00']],
  ['timestamp_s', ['2024-01-31 00:00:01']],
  ['timestamp_ms', ['2024-01-31 00:00:01.001']],
  ['timestamp_ns', ['2024-01-31 00:00:01.000000001']],
  ['timestamptz', ['2024-01-31 00:00:00+05:30']],
  ['interval', ['1 month 2 days', '']],
  ['uuid', ['ffffffff-0000-4000-8000-000000000001', '00000000-0000-4000-8000-0000000000ff']],
  ['blob', ['\\xFF\\x00', 'abc']],
  ['json', ['"{""a"": 1.50}"', '[]']],
  ['text', ['\ufeffa', 'abcd', 'abcde', 'abc', '""']],
])('repeated values of type %s are those of the same rows read once', async (type, texts) => {
  const options = { yaml: `columns: { v: "${type}" }`, sql: 'SELECT hex(v::VARCHAR) FROM t' };
  const file = (values) => `id,v\n${values.map((value, id) => `${id},${value}\n`).join('')}`;
  const once = await readFile(file(texts), options);
  const many = await readFile(file(picks(texts.length).map((at) => texts[at])), options);
  expect(once.messages).toEqual([]);
  expect(many.rows).toEqual(picks(texts.length).map((at) => once.rows[at]));
});

const digits = (most) => fc.string({ unit: fc.constantFrom(...'00123456789'), minLength: 1, maxLength: most });
const signed = (text) => fc.tuple(fc.constantFrom('', '-'), text).map((parts) => parts.join(''));
const moment = fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
const recent = fc.date({ min: new Date('1890-01-01'), max: new Date('2110-01-01'), noInvalidDate: true });
const timestamp = (zones) =>
  fc
    .tuple(fc.oneof(moment, recent), fc.constantFrom('T', ' '), fc.option(digits(6)), fc.constantFrom(...zones))
    .map(([date, between, fraction, zone]) => {
      return date.toISOString().slice(0, 19).replace('T', between) + (fraction ? `.${fraction}` : '') + zone;
    });

test.each([
  ['smallint', fc.integer({ min: -32768, max: 32767 })],
  ['integer', fc.integer()],
  ['bigint', fc.oneof(fc.maxSafeInteger(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), signed(digits(17)))],
  [
    'double',
    fc.oneof(fc.double({ noNaN: true }), signed(fc.tuple(digits(12), digits(12)).map((parts) => parts.join('.')))),
  ],
  ['decimal(18,2)', signed(fc.tuple(digits(16), digits(2)).map((parts) => parts.join('.')))],
  ['decimal(4,1)', signed(digits(3))],
  ['date', fc.oneof(moment, recent).map((date) => date.toISOString().slice(0, 10))],
  ['timestamp', timestamp([''])],
  ['timestamptz', timestamp(['', 'Z', '+05:30', '-08', '-00:45'])],
])('a %s is what DuckDB casts its text to', async (type, arbitrary) => {
  const texts = fc.sample(arbitrary, { numRuns: 3000, seed: 1 }).map(String);
  const yaml = `decimal: "."\ncolumns: { v: "${type}" }`;
  const loaded = await readFile(`id,v\n${texts.map((text) => `1,${text}\n`).join('')}`, {
    yaml,
    sql: 'SELECT v::VARCHAR FROM t',
  });
  const cast = await withDatabase({}, (database) =>
    database.rows(`SELECT unnest(string_split($1, ','))::${type}::VARCHAR AS v`, [texts.join()]),
  );
  expect(loaded.messages).toEqual([]);
  expect(loaded.rows.flat()).toEqual(cast.map(({ v }) => v));
});

test.each([
  ['tinyint', '128'],
  ['integer', '-2147483649'],
  ['integer', '1.5'],
  ['integer', '-'],
  ['bigint', '9223372036854775808'],
  ['double', '1.2.3'],
  ['decimal(4,2)', '100'],
  ['decimal(4,2)', '0.001'],
  ['date', '2023-02-29'],
  ['date', '1900-02-29'],
  ['date', '2024-04-31'],
  ['date', '2024-0a-01'],
  ['timestamp', '2024-01-01 00:60:00'],
  ['timestamp', '2024-01-01 00:00:00.'],
  ['timestamptz', '2024-01-01 00:00:00+16'],
])('a %s cannot be %s', async (type, text) => {
  const { messages } = await readFile(`id,v\n1,\n2,${text}\n`, { yaml: `columns: { v: "${type}" }` });
  expect(messages).toEqual([expect.stringContaining(`line 3, column v: "${text}" is not a valid`)]);
});

test('a column that outgrows its dictionary keeps its values and NULLs', async () => {
  const value = (row) => (row % 7 === 0 ? '' : (row * 7919) % 20_011);
  const lines = Array.from({ length: 200_000 }, (_, row) => `${row},${value(row)}\n`);
  const loaded = await readFile(`id,v\n${lines.join('')}`, { columns: ['v'] });
  expect(loaded.rows.join()).toBe(lines.map((_, row) => value(row)).join());
});

test('a column made from several fields, a folder or nothing has its own value in each row', async () => {
  const pairs = [
    [1, 11],
    [11, 1],
    [1, 1],
  ];
  const data = dataFolder({
    'y=2024/a.csv': `m,d\n${picks(3)
      .map((at) => `${pairs[at]}\n`)
      .join('')}`,
  });
  const yaml = `columns:
    day: { type: date, from: ['make_date(y, m, d)'] }
    y: integer
    absent: { type: text, optional: true }`;
  const loaded = await readTable(data, { yaml });
  expect(loaded.rows).toEqual(picks(3).map((at) => [['2024-01-11', '2024-11-01', '2024-01-01'][at], 2024, null]));
  expect((await readTable(data, { yaml, columns: [], sql: 'SELECT count(*) FROM t' })).rows).toEqual([[3000]]);
});

test('computed columns of each type keep in step with plain ones, over more rows than a row group', async () => {
  const lines = Array.from({ length: 130_000 }, (_, n) => `${n},${n % 3 === 0 ? '' : n}\n`);
  const yaml = `columns:
    n: integer
    flag: { type: boolean, from: m IS NULL }
    twice: { type: bigint, from: 2 * m }
    label: { type: text, from: "'x' || m % 5" }
    day: { type: date, from: "DATE '2024-01-01' + (m % 9)::INTEGER" }`;
  const sql = `SELECT count(*) FROM t WHERE CASE WHEN n % 3 = 0 THEN flag AND twice IS NULL AND label IS NULL AND day IS NULL
    ELSE NOT flag AND twice = 2 * n AND label = 'x' || n % 5 AND day(day) = 1 + n % 9 END`;
  expect((await readFile(`n,m\n${lines.join('')}`, { yaml, sql })).rows).toEqual([[130_000]]);
});

const [before, after] = ['1,5\n'.repeat(40_000), '1,5\n'.repeat(10)];

test('every bad row is counted, though they are all alike', async () => {
  const content = `a,b\n${before}${'1,x\n'.repeat(3)}${after}`;
  const yaml = 'columns: { a: integer, b: integer }';
  expect((await readFile(content, { yaml })).messages).toEqual([
    expect.stringMatching(/line 40002.*"x".*skip_bad_rows: 3/),
  ]);
  const skipped = await readFile(content, { yaml: `skip_bad_rows: 3\n${yaml}`, sql: 'SELECT count(*) FROM t' });
  expect([skipped.rows, skipped.skipped.rows]).toEqual([[[40_010]], 3]);
});

test('a late value that changes an inferred type is named with its own line', async () => {
  const loaded = await readFile(`a,b\n${before}1,five\n${after}`, {
    sql: 'SELECT b, count(*) FROM t GROUP BY b ORDER BY b',
  });
  expect(loaded.rows.join()).toBe('5,40010,five,1');
  expect(loaded.warnings).toEqual([expect.stringContaining('line 40002')]);
});

test.each([
  ['two short rows that add up to one', '1\n5\n'],
  ['a long row and a short one', '1,5,1\n5\n'],
  ['a row of twice the width', '1,5,1,5\n'],
])('%s is noticed', async (_, lines) => {
  const options = { columns: ['a'], sql: 'SELECT a, count(*) FROM t GROUP BY a ORDER BY a' };
  const { messages, warnings } = await readFile(`a,b\n${before}${lines}${after}`, options);
  expect([...messages, ...warnings][0]).toContain('line 40002');
});

test('a nested column is converted beside a plain one', async () => {
  const loaded = await readFile(`a,b\n${'1,"[1, 2]"\n'.repeat(100)}`, {
    yaml: "columns: { a: integer, b: 'integer[]' }",
  });
  expect(loaded.rows).toEqual(Array(100).fill([1, '[1, 2]']));
});

test('a link to a file in another folder is read', async () => {
  const data = temporaryFolder();
  mkdirSync(join(data, 't'));
  symlinkSync(join(dataFolder({ 'a.csv': 'a,b\n1,2\n' }), 't', 'a.csv'), join(data, 't', 'a.csv'));
  expect((await readTable(data)).rows).toEqual([[1, 2]]);
});
