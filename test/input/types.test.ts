import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { castSql, isUnusualSql, valueSql } from '../../shared/input/values/reading.ts';
import { respell, spell } from '../../shared/input/values/spell.ts';
import { withDatabase } from '../../shared/sql/database.ts';
import { builtIn, dataFolder, filler, readFile, readTable } from './support.ts';

const column = (values, delimiter = ',') =>
  `id${delimiter}v\n${values.map((value, id) => `${id}${delimiter}"${value}"\n`).join('')}`;
const sql = 'SELECT v FROM t';

test.each([
  [['1', 'NA', '-3'], 'BIGINT', [1, null, -3]],
  [['US', 'NA'], 'VARCHAR', ['US', 'NA']],
  [['NA', 'NA'], 'VARCHAR', ['NA', 'NA']],
  [['10001', '02134'], 'VARCHAR', ['10001', '02134']],
  [['+4915112345678', '+15551234567'], 'VARCHAR', ['+4915112345678', '+15551234567']],
  [['9007199254740993'], 'BIGINT', [9007199254740993n]],
  [['9007199254740993', '0.5'], 'VARCHAR', ['9007199254740993', '0.5']],
  [['12345678901234567.89', '0.5'], 'VARCHAR', ['12345678901234567.89', '0.5']],
  [['123456789012345678901'], 'VARCHAR', ['123456789012345678901']],
  [['1,234.5', '2,000', '-inf'], 'DOUBLE', [1234.5, 2000, -Infinity]],
  [['1.234,5', '2.000', '1\u00a0000,25'], 'DOUBLE', [1234.5, 2000, 1000.25]],
  [['1.5', '2,5'], 'VARCHAR', ['1.5', '2,5']],
  [['TRUE', 'false', ''], 'BOOLEAN', [true, false, null]],
  [
    ['2024/1/31', '1 Feb 2024', 'March 3rd, 2024', '04.05.2024'],
    'DATE',
    ['2024-01-31', '2024-02-01', '2024-03-03', '2024-05-04'],
  ],
  [['2024-02-30'], 'VARCHAR', ['2024-02-30']],
  [['1/2/24'], 'VARCHAR', ['1/2/24']],
  [
    ['1/19/2019 12:00:00 AM', '1/2/2019 1:05 PM', '2019-01-03'],
    'TIMESTAMP',
    ['2019-01-19 00:00:00', '2019-01-02 13:05:00', '2019-01-03 00:00:00'],
  ],
  [['9:05', '23:59:59.5'], 'TIME', ['09:05:00', '23:59:59.5']],
])('%j is inferred as %s', async (values, type, expected) => {
  const { rows, types, messages } = await readFile(column(values), { sql });
  expect([types.v, rows.flat(), messages]).toEqual([type, expected, []]);
});

test('amounts with a currency stay text, with a warning', async () => {
  const { rows, warnings } = await readFile(column(['£512', '£23,705']), { sql });
  expect([rows.flat(), warnings]).toEqual([['£512', '£23,705'], [expect.stringContaining('was kept as text')]]);
});

test('times with offsets are instants', async () => {
  const content = column(['2024-01-01T12:00:00Z', '2024-01-01 14:00:00+02:00', '2024-01-01T07:00-0500']);
  const inferred = await readFile(content, { sql: 'SELECT DISTINCT v::VARCHAR FROM t' });
  expect([inferred.types.v, inferred.rows]).toEqual(['TIMESTAMP WITH TIME ZONE', [['2024-01-01 12:00:00+00']]]);
  expect(
    (await readFile(content, { yaml: 'columns: { v: timestamp }', sql: 'SELECT DISTINCT v FROM t' })).rows,
  ).toEqual([['2024-01-01 12:00:00']]);
});

describe('what comes last counts as if it had come first', () => {
  test.each([
    ['7', '1.5', 'DOUBLE', [7, 1.5]],
    ['7', '02134', 'VARCHAR', ['7', '02134']],
    ['1.50', 'unknown', 'VARCHAR', ['1.50', 'unknown']],
    ['NA', '5', 'BIGINT', [null, 5]],
    ['NA', 'US', 'VARCHAR', ['NA', 'US']],
    ['2024-01-02', '2024-01-02 03:04:05', 'TIMESTAMP', ['2024-01-02 00:00:00', '2024-01-02 03:04:05']],
    ['01/02/2024', '13/02/2024', 'DATE', ['2024-02-01', '2024-02-13']],
    ['01/02/2024', '02/13/2024', 'DATE', ['2024-01-02', '2024-02-13']],
    ['1.234', '"0,5"', 'DOUBLE', [1234, 0.5]],
  ])('%s and then %s', async (usual, last, type, values) => {
    const options = { splitSize: 150_000, sql: 'SELECT v FROM t WHERE id < 2' };
    const inOneFile = await readFile(`id,v\n${filler(usual)}0,${last}\n`, options);
    const inAnother = await readTable(
      dataFolder({ 'a.csv': `id,v\n1,${usual}\n`, 'b.csv': `id,v\n0,${last}\n` }),
      options,
    );
    expect([inOneFile.types.v, inOneFile.rows.flat()]).toEqual([type, values]);
    if (usual !== '1.234') expect([inAnother.types.v, inAnother.rows.flat()]).toEqual([type, values]);
  });
});

describe('what could mean two things is not guessed', () => {
  test.each([
    ['01/02/2024', 'date', 'date_order: day-first', '2024-02-01'],
    ['1,234', 'double', 'decimal: ","', 1.234],
  ])('%s', async (value, type, setting, meaning) => {
    const inferred = await readFile(column([value]), { sql });
    expect([inferred.rows, inferred.warnings]).toEqual([[[value]], [expect.stringContaining(setting)]]);
    const declared = await readFile(column([value]), { yaml: `columns: { v: ${type} }` });
    expect(declared.problems).toEqual([{ column: 'v', message: expect.stringContaining(setting) }]);
    expect((await readFile(column([value]), { yaml: setting, sql })).rows).toEqual([[meaning]]);
  });

  test('each file keeps the order that it proves', async () => {
    const files = { 'uk.csv': column(['01/02/2024', '13/02/2024']), 'us.csv': column(['01/02/2024', '02/13/2024']) };
    expect((await readTable(dataFolder(files), { sql })).rows.flat()).toEqual([
      '2024-02-01',
      '2024-02-13',
      '2024-01-02',
      '2024-02-13',
    ]);
  });

  test('a column may take its style from the one beside it', async () => {
    const { rows } = await readFile('a;b;c;d\n1.234;0,5;01/02/2024;31/01/2024\n');
    expect(rows).toEqual([[1234, 0.5, '2024-02-01', '2024-01-31']]);
  });
});

describe('declared columns', () => {
  test.each([
    ['integer', ['007', '-10.00', '1e3', '1,000', 'NA'], [7, -10, 1000, 1000, null]],
    ['"decimal(5,2)"', ['1.5', '2', '3.250'], ['1.50', '2.00', '3.25']],
    ['hugeint', ['170141183460469231731687303715884105727'], [2n ** 127n - 1n]],
    ['double', ['(1,234.5)', '2-', '１２'], [-1234.5, -2, 12]],
    ['boolean', ['1.00', '0', 'Yes', 'f'], [true, false, true, false]],
    ['date', ['20240131', '1/31/2024 0:00', '31-Jan-24'], ['2024-01-31', '2024-01-31', '2024-01-31']],
    ['{ type: date, format: "%Y week %j" }', ['2024 week 032'], ['2024-02-01']],
    ['{ type: text, nulls: ["-", -999] }', ['-', '-999', 'NA'], [null, null, 'NA']],
    ['{ type: integer, nulls: [-999] }', ['-999', '5'], [null, 5]],
    ['"integer[]"', ['[1, 2]'], ['[1, 2]']],
  ])('%s accepts %j', async (type, values, expected) => {
    const { rows, messages } = await readFile(column(values), { yaml: `columns: { v: ${type} }` });
    expect([rows.flat(), messages]).toEqual([expected, []]);
  });

  test.each([
    ['integer', '1.5', 'type: double'],
    ['integer', '3000000000', 'type: bigint'],
    ['integer', '0x10', 'type: text'],
    ['"decimal(5,2)"', '1.234', 'type: double'],
    ['double', '1_000', 'nulls: ["1_000"]'],
    ['date', '2024-01-01 12:30:00', 'type: timestamp'],
    ['double', '$5', 'type: text'],
    ['boolean', '2', 'type: text'],
  ])('%s refuses %s', async (type, value, advice) => {
    const { messages } = await readFile(column([value]), { yaml: `columns: { v: ${type} }` });
    expect(messages).toEqual([expect.stringContaining(`t/a.csv, line 2, column v: "${value}" is not a valid`)]);
    expect(messages[0]).toContain(advice);
  });

  describe('that are nested', () => {
    const STRUCT = 'struct(a int, "b, c" decimal(5, 1)[], note text)';
    const read = (type, value) =>
      readFile(`{"v":${value}}\n`, {
        file: 'a.jsonl',
        yaml: `columns: { v: '${type}' }`,
        sql: 'SELECT to_json(v) FROM t',
      });

    test.each([
      ['int[][]', '[[1.0,null],[],null]', [[1, null], [], null]],
      ['int[]', '"[1, None]"', [1, null]],
      [STRUCT, '{"b, c":[1.5],"other":1}', { a: null, 'b, c': [1.5], note: null }],
      ['struct(a struct(b int))[]', '[{"a":{"b":1}},{},null]', [{ a: { b: 1 } }, { a: null }, null]],
      ['map(text, date)', '{"a":"2024-01-31"}', { a: '2024-01-31' }],
    ])('%s accepts %s', async (type, value, expected) => {
      const { rows, messages } = await read(type, value);
      expect([messages, rows.flat().map((text) => JSON.parse(text))]).toEqual([[], [expected]]);
    });

    test.each([
      ['int[]', '[1,1.5]'],
      ['int[]', '[1,"x"]'],
      ['int[][]', '[[1],2]'],
      ['date[]', '["2024-01-31 10:00:00"]'],
      [STRUCT, '{"b, c":[1.55]}'],
      [STRUCT, '[1]'],
      ['struct(a struct(b int))[]', '[{"a":{"b":3000000000}}]'],
      ['map(text, int)', '{"a":1.5}'],
    ])('%s refuses %s', async (type, value) => {
      expect((await read(type, value)).messages).toEqual([
        expect.stringMatching(/line 1, column v: .* is not a valid/),
      ]);
    });
  });

  test('can sit among inferred ones', async () => {
    const { types, rows } = await readFile('id,ZIP,n\n1,10001,2\n', {
      yaml: 'other_columns: true\ncolumns: { zip: text }',
    });
    expect([types, rows]).toEqual([{ id: 'BIGINT', zip: 'VARCHAR', n: 'BIGINT' }, [[1, '10001', 2]]]);
  });

  test('an expression reads its columns in the types that suit it', async () => {
    const yaml = `columns:
      hour: { type: integer, from: "clock // 100" }
      area: { type: text, from: "left(zip, 2)" }
      code: { type: text, from: "clock || '!'" }
      late: { type: boolean, from: "a > b" }
      gone: { type: boolean, from: "empty IS NULL" }
      year: { type: integer, from: "year(empty)" }`;
    const { rows, messages } = await readFile('clock,zip,a,b,empty\n0635,10001,10,9,NA\n', { yaml });
    expect([rows, messages]).toEqual([[[6, '10', '0635!', true, true, null]], []]);
  });

  test('an expression is not rounded to fit a nested type', async () => {
    const yaml = `skip_bad_rows: 1\ncolumns:
      parts: { type: "integer[]", from: "string_split(v, '/')" }
      pair: { type: "struct(a int, b text)", from: "row(id, v)" }`;
    const { rows, skipped } = await readFile(column(['1/2', '1/2.5']), { yaml, sql: 'SELECT parts, pair.a FROM t' });
    expect([rows, skipped.rows]).toEqual([[['[1, 2]', 0]], 1]);
  });

  test('an expression that gives a timestamp as text keeps its offset', async () => {
    const yaml = `columns: { v: { type: timestamp, from: "replace(v, '@', ' ')" } }`;
    const { rows } = await readFile(column(['2024-01-01@14:00:00+02:00', '2024-01-01@12:00:00']), { yaml });
    expect(rows.flat()).toEqual(['2024-01-01 12:00:00', '2024-01-01 12:00:00']);
  });

  test('an expression sees a fraction on the last line', async () => {
    const yaml = 'columns: { twice: { type: double, from: "v * 2" } }';
    expect((await readFile(`id,v\n${filler(1)}0,0.25\n`, { yaml, sql: 'SELECT sum(twice) FROM t' })).rows).toEqual([
      [60_000.5],
    ]);
  });

  test('flights without their own columns for it are cancelled, diverted and late across midnight', async () => {
    const files = {
      'clock.csv':
        'flight_date,scheduled_departure_time,actual_departure_time,scheduled_arrival_time,actual_arrival_time\n2019-01-01,23:50:00,00:10:00,00:05:00,23:55:00\n',
      'nyc.csv': 'year,month,day,dep_time,dep_delay,arr_delay\n2013,1,2,NA,NA,NA\n2013,1,3,517,2,NA\n',
    };
    const columns = ['flight_date', 'dep_delay', 'arr_delay', 'cancelled', 'diverted', 'dep_time'];
    expect((await readTable(dataFolder(files), { yaml: builtIn('flights/flights'), columns })).rows).toEqual([
      ['2019-01-01', 20, -10, false, false, 10],
      ['2013-01-02', null, null, true, false, null],
      ['2013-01-03', 2, null, false, true, 517],
    ]);
  });
});

test('every value that DuckDB is trusted with comes out as JavaScript would spell it', async () => {
  const pieces = [
    '0',
    '1',
    '9',
    '00',
    '12',
    '000',
    '999999999',
    '-',
    '+',
    '.',
    ',',
    'e',
    '_',
    ' ',
    'x',
    'inf',
    'nan',
    'true',
    'NA',
  ];
  const moments = [
    '2024-02-29',
    '2023-02-29',
    '0000-01-01',
    'T',
    ' ',
    '24:00:00',
    '23:59:60',
    '10:30:00',
    '.5',
    '.1234567',
    'Z',
    '+02',
    '-05:30',
    'epoch',
  ];
  const textOf = (parts) =>
    fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 5 }).map((list) => list.join(''));
  const texts = [...new Set(fc.sample(fc.oneof(textOf(pieces), textOf(moments)), { numRuns: 40_000, seed: 5 }))];
  const types = [
    'INTEGER',
    'BIGINT',
    'DOUBLE',
    'DECIMAL(9,3)',
    'BOOLEAN',
    'DATE',
    'TIME',
    'TIMESTAMP',
    'TIMESTAMP WITH TIME ZONE',
  ];
  const readings = types.flatMap((type) => [{ type }, { type, isFirm: true }, { type, isFirm: true, decimal: ',' }]);
  await withDatabase({}, async (database) => {
    await database.run(`CREATE TABLE texts AS SELECT unnest(from_json($1::VARCHAR, '["VARCHAR"]')) AS s`, [
      JSON.stringify(texts),
    ]);
    for (const reading of readings) {
      const trusted = await database.rows(`SELECT s FROM texts WHERE NOT ${isUnusualSql('s', reading)}`);
      const pairs = trusted.map(({ s }) => ({ s, canonical: respell(s, spell(s), reading) }));
      const differences = await database.rows(
        `SELECT s FROM (SELECT unnest(from_json($1::VARCHAR, '[{"s": "VARCHAR", "canonical": "VARCHAR"}]'), recursive := true))
        WHERE ${valueSql('s', reading, 'NULL')} IS DISTINCT FROM ${castSql('canonical', reading)}`,
        [JSON.stringify(pairs)],
      );
      expect(trusted.length).toBeGreaterThan(1);
      expect({ reading, differences }).toEqual({ reading, differences: [] });
    }
  });
});
