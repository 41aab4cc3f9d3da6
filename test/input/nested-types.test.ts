import { describe, expect, test } from 'vitest';
import { bucket, queryBucket } from './bucket.ts';
import { parquet } from './parquet-file.ts';
import { dataFolder, readFile, readTable } from './support.ts';

const AS_JSON = "SELECT coalesce(to_json(v)::VARCHAR, 'null') FROM t";

/** A file for each value: JSON Lines for `{ json }`, and otherwise Parquet of that SQL. Values come back as JSON. */
async function read(values, options = {}) {
  const files = {};
  for (const [at, value] of values.entries()) {
    const name = String(at).padStart(3, '0');
    if (value.json) files[`${name}.jsonl`] = `{"id":1,"v":${value.json}}\n`;
    else files[`${name}.parquet`] = await parquet(`SELECT 1::BIGINT AS id, ${value} AS v`);
  }
  const table = await readTable(dataFolder(files), { sql: AS_JSON, ...options });
  return { ...table, values: table.rows.map(([text]) => JSON.parse(text)) };
}

describe('Parquet files whose types drift are united, and read in place', () => {
  test.each([
    [
      'a struct that gains, loses and reorders fields',
      [`{qty: 9, city: 'Leeds'}`, `{vip: true, QTY: 5000000000}`, 'NULL::STRUCT(qty INT)'],
      'STRUCT(qty BIGINT, city VARCHAR, vip BOOLEAN)',
      [{ qty: 9, city: 'Leeds', vip: null }, { qty: 5e9, city: null, vip: true }, null],
    ],
    [
      'structs with no field in common',
      [`{"a, 'b'": 1}`, `{"c ""d""": 'x'}`],
      `STRUCT("a, 'b'" INTEGER, "c ""d""" VARCHAR)`,
      [
        { "a, 'b'": 1, 'c "d"': null },
        { "a, 'b'": null, 'c "d"': 'x' },
      ],
    ],
    [
      'lists of structs of lists',
      ['[{a: [1]}, NULL]', '[{b: 2, a: [1.5::DOUBLE]}]'],
      'STRUCT(a DOUBLE[], b INTEGER)[]',
      [[{ a: [1], b: null }, null], [{ a: [1.5], b: 2 }]],
    ],
    ['a list that is empty in one file', ['[]', `['x']`, '[NULL]'], 'VARCHAR[]', [[], ['x'], [null]]],
    ['an empty list beside structs', ['[]', '[{a: 1}]'], 'STRUCT(a INTEGER)[]', [[], [{ a: 1 }]]],
    [
      'maps',
      [`MAP {'k': {a: 1}}`, `MAP {'l': {b: DATE '2024-01-31'}}`, 'MAP {}'],
      'MAP(VARCHAR, STRUCT(a INTEGER, b DATE))',
      [{ k: { a: 1, b: null } }, { l: { a: null, b: '2024-01-31' } }, {}],
    ],
    ['a column of NULLs beside dates', ['NULL', `DATE '2024-01-31'`], 'DATE', [null, '2024-01-31']],
    ['a text column of NULLs beside numbers', ['NULL::VARCHAR', '9', '10'], 'INTEGER', [null, 9, 10]],
    [
      'a column of NULLs beside a struct',
      ['NULL', '{a: NULL}', '{a: [true]}'],
      'STRUCT(a BOOLEAN[])',
      [null, { a: null }, { a: [true] }],
    ],
    ['a column of NULLs in every file', ['NULL::DATE', 'NULL::DATE'], 'DATE', [null, null]],
  ])('%s', async (_, files, type, expected) => {
    const { types, values, loads, messages, warnings } = await read(files);
    expect([types.v, values, loads, messages, warnings]).toEqual([type, expected, [], [], []]);
  });
});

test('many small files that drift are loaded to the same values', async () => {
  const [narrow, wide] = [await parquet('SELECT {a: 1} AS v'), await parquet('SELECT {b: [2], a: 0.5::DOUBLE} AS v')];
  const files = Array.from({ length: 130 }, (_, at) => [`${at}.parquet`, at % 2 ? narrow : wide]);
  const { rows, loads } = await readTable(dataFolder(Object.fromEntries(files)), {
    sql: 'SELECT sum(v.a), sum(v.b[1])::INT FROM t',
  });
  expect([rows, loads.length > 0]).toEqual([[[65 * 1.5, 65 * 2]], true]);
});

describe('a conversion that can fail', () => {
  test.each([
    [[`encode('café')`, `'thé'`], 'VARCHAR', ['café', 'thé']],
    [[`{a: [encode('café')]}`, `{a: ['x']}`], 'STRUCT(a VARCHAR[])', [{ a: ['café'] }, { a: ['x'] }]],
    [['[9007199254740991]', '[0.5::DOUBLE]'], 'DOUBLE[]', [[2 ** 53 - 1], [0.5]]],
  ])('keeps the values of %j', async (files, type, expected) => {
    const { types, values, messages } = await read(files);
    expect([types.v, values, messages]).toEqual([type, expected, []]);
  });

  test.each([
    [[`'\\xFF'::BLOB`, `'x'`], 'not UTF-8'],
    [['{n: [9007199254740993]}', '{n: [0.5::DOUBLE]}'], 'would be rounded'],
  ])('names the row that it fails on in %j', async (files, complaint) => {
    const { problems } = await read(files);
    expect(problems).toEqual([
      { column: 'v', message: expect.stringMatching(`^t/000.parquet, row 1, column v: .*${complaint}`) },
    ]);
  });

  test('does as a declared type says', async () => {
    const files = [`'\\xFF'::BLOB`, `encode('é')`, `'é'`];
    expect((await read(files, { yaml: 'columns: { v: text }' })).values).toEqual(['\\xFF', 'é', 'é']);
    expect((await read(files, { yaml: 'columns: { v: blob }', sql: 'SELECT octet_length(v) FROM t' })).values).toEqual([
      1, 2, 2,
    ]);
  });
});

describe('JSON beside Parquet', () => {
  test.each([
    [
      ["{qty: 9, note: 'x'}", { json: '{"vip":true,"Qty":10,"note":null}' }],
      [
        { Qty: 9, note: 'x', vip: null },
        { Qty: 10, note: null, vip: true },
      ],
    ],
    [
      ['[1]', { json: '[]' }, { json: '[2.5]' }, { json: 'null' }],
      [[1], [], [2.5], null],
    ],
    [
      ['{a: 1}', { json: '{}' }],
      [{ a: 1 }, { a: null }],
    ],
    [
      [`MAP {'k': 1}`, { json: '{"l":2,"m":null}' }],
      [{ k: 1 }, { l: 2, m: null }],
    ],
    [
      [`{day: DATE '2024-01-31'}`, { json: '{"day":"2024-02-01"}' }],
      [{ day: '2024-01-31' }, { day: '2024-02-01' }],
    ],
  ])('takes one nested type: %j', async (files, expected) => {
    const { types, values, messages } = await read(files);
    expect([values, messages]).toEqual([expected, []]);
    expect(types.v).not.toMatch(/JSON|^VARCHAR$/);
  });

  test('widens for a value that comes after the sample', async () => {
    const json = `${'{"v":{"qty":1}}\n'.repeat(50_000)}{"v":{"qty":0.5,"late":true}}\n`;
    const data = bucket({ 't/a.parquet': await parquet('SELECT {qty: 2} AS v'), 't/b.jsonl': json });
    expect(await queryBucket(data, 'SELECT sum(v.qty), count(v.late) FROM t')).toEqual([[50_002.5, 1]]);
  });

  test('has a bad value where a string is no date', async () => {
    const { messages } = await read([`{day: DATE '2024-01-31'}`, { json: '{"day":"soon"}' }]);
    expect(messages).toEqual([expect.stringMatching(/^t\/001.jsonl, line 1, column v: .*soon/)]);
  });
});

describe('types with nothing in common', () => {
  test.each([
    [
      ['{a: 1}', '{s: {qty: 9}}', `{s: {qty: 'ten'}}`],
      'v.s.qty is INTEGER in t/001.parquet and VARCHAR in t/002.parquet',
    ],
    [['[1]', '{a: 1}'], 'v is INTEGER[] in t/000.parquet and STRUCT(a INTEGER) in t/001.parquet'],
    [['[1]', `'x'`], 'v is INTEGER[] in t/000.parquet and VARCHAR in t/001.parquet'],
    [['1', `DATE '2024-01-31'`], 'v is INTEGER in t/000.parquet and DATE in t/001.parquet'],
    [['[1]', { json: '["x"]' }], 'v[] is INTEGER in t/000.parquet and VARCHAR in t/001.jsonl'],
    [['{a: 1}', { json: '5' }], 'v is STRUCT(a INTEGER) in t/000.parquet and BIGINT in t/001.jsonl'],
  ])('fail the column and name both files: %j', async (files, conflict) => {
    const { problems } = await read(files);
    expect(problems).toEqual([{ column: 'v', message: expect.stringContaining(conflict) }]);
  });

  test('leave the other columns readable, and yield to a declared type', async () => {
    const files = ['{qty: 9}', `{qty: '10'}`];
    expect((await read(files, { columns: ['id'], sql: 'SELECT id FROM t' })).problems).toEqual([]);
    const declared = await read(files, { yaml: 'columns: { v: "struct(qty int)" }' });
    expect([declared.values, declared.problems]).toEqual([[{ qty: 9 }, { qty: 10 }], []]);
  });
});

describe('a declared array of a fixed size', () => {
  test.each([
    ['float[2]', [{ json: '[1,0.5]' }, { json: 'null' }, '[3, 4]'], [[1, 0.5], null, [3, 4]]],
    ['struct(a int[2])[1]', [{ json: '[{"a":[1,null]}]' }], [[{ a: [1, null] }]]],
  ])('%s is read', async (type, files, expected) => {
    const { values, messages } = await read(files, { yaml: `columns: { v: "${type}" }` });
    expect([values, messages]).toEqual([expected, []]);
  });

  test.each([[{ json: '[1,2,3]' }], [{ json: '[1,1.5]' }], ['[1]']])('refuses %j', async (file) => {
    const { messages } = await read([file], { yaml: 'columns: { v: "int[2]" }' });
    expect(messages).toEqual([expect.stringMatching(/column v: .* is not a valid integer\[2\]/)]);
  });

  test('is made by an expression, and a row of another length can be skipped', async () => {
    const yaml = `skip_bad_rows: 1\ncolumns: { v: { type: "int[2]", from: "string_split(p, ' ')" } }`;
    const { rows, skipped } = await readFile('id,p\n1,1 2\n2,1 2 3\n', { yaml, sql: 'SELECT typeof(v), v[2] FROM t' });
    expect([rows, skipped.rows]).toEqual([[['INTEGER[2]', 2]], 1]);
  });
});
