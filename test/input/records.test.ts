import { describe, expect, test } from 'vitest';
import { dataFolder, readFile, readTable } from './support.ts';

const json = (content, options) => readFile(content, { file: 'a.jsonl', ...options });

describe('JSON Lines', () => {
  test('keep the kinds and all the digits of their values', async () => {
    const { rows, types } = await json(
      '{"n":9007199254740993,"zip":"10001","x":1.250,"on":"2024-01-31","ok":true,"s":""}\n\n{"ok":null,"x":2,"s":"a\\n\\u00e9"}\n',
    );
    expect(types).toEqual({ n: 'BIGINT', zip: 'VARCHAR', x: 'DOUBLE', on: 'DATE', ok: 'BOOLEAN', s: 'VARCHAR' });
    expect(rows).toEqual([
      [9007199254740993n, '10001', 1.25, '2024-01-31', true, ''],
      [null, null, 2, null, null, 'a\né'],
    ]);
  });

  test('give structs and lists, and JSON where the structure varies', async () => {
    const content =
      '{"user":{"name":"Ann"},"tags":["a","b"],"any":[1,"x"]}\n{"user":{"age":3,"pets":[{"kg":1},{"kg":2.5,"id":"x"}]},"tags":[],"any":{}}\n{"user":{}}\n';
    const { rows, types, messages } = await json(content, {
      sql: 'SELECT t.user.name, t.user.age, t.user.pets[2].kg, len(tags), "any" FROM t',
    });
    expect(messages).toEqual([]);
    expect(types).toMatchObject({ tags: 'VARCHAR[]', any: 'JSON' });
    expect(rows).toEqual([
      ['Ann', null, null, 2, '[1,"x"]'],
      [null, 3, 2.5, 0, '{}'],
      [null, null, null, null, null],
    ]);
  });

  test.each([undefined, 'columns: { id: integer, late: text, name: { type: text, from: user.name } }'])(
    'may bring a key on their last line',
    async (yaml) => {
      const content = `${'{"id":1}\n'.repeat(30_000)}{"id":2,"late":"x","user":{"name":"Ann"}}\n`;
      const { rows, messages } = await json(content, {
        yaml,
        splitSize: 100_000,
        sql: `SELECT count(*), max(late), max(${yaml ? 'name' : 't.user.name'}) FROM t`,
      });
      expect([rows, messages]).toEqual([[[30_001, 'x', 'Ann']], []]);
    },
  );

  test('may hold the NaN and Infinity that Python writes', async () => {
    expect((await json('{"x":NaN,"s":"NaN"}\n{"x":-Infinity,"s":"a"}')).rows).toEqual([
      [null, 'NaN'],
      [-Infinity, 'a'],
    ]);
  });

  test('mix with CSV in one table', async () => {
    const { rows } = await readTable(dataFolder({ 'a.csv': 'id,v\n1,2\n', 'b.ndjson': '{"V":0.5,"id":2}' }));
    expect(rows).toEqual([
      [1, 2],
      [2, 0.5],
    ]);
  });

  test.each([
    ['{"a":1}\n{"a":2,}\n', 'line 2: the line is not valid JSON'],
    ['{"a":1}\n[2]\n', 'line 2: the line is not a JSON object'],
    ['{"a":1,"a":2}\n{"a":1}\n', 'line 1: the key "a" appears twice'],
    ['{"a":1}\n{"":1,"":2}\n', 'line 2: the key "" appears twice'],
    [`{"a":1}\n{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}\n`, 'line 2: the JSON is nested over 64 deep'],
  ])('name the line that is wrong (%#)', async (content, message) => {
    expect((await json(content)).messages).toEqual([expect.stringContaining(message)]);
  });

  test('a JSON document is read, whatever its ending says', async () => {
    expect((await json('[\n{"a":1}\n]')).rows).toEqual([[1]]);
  });
});

describe('key-value records', () => {
  const records = (content, yaml) => readFile(content, { file: 'a.txt', yaml, splitSize: 12 });

  test('take their columns from their keys', async () => {
    const { rows, warnings } = await records('ID 1\nCITY New York, NY\n\nID 2\nCITY\nAGE 3\nID 3\n', 'first_key: ID');
    expect(rows).toEqual([
      [1, 'New York, NY', null],
      [2, null, 3],
      [3, null, null],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/^1 short row.*line 7/)]);
  });

  test.each([
    ['ID 1\nA x\nA y\nID 3\n', 'first_key: ID', 'line 1: the key "A" appears twice'],
    ['ID 1\n x\n y\nA x\nA y\nID 3\n', 'first_key: ID', 'line 1: the key "" appears twice'],
    ['ID 1\nEND x\nID 2\n', 'last_key: END', 'line 3: the record has no END line'],
  ])('that run together or are cut short are bad rows', async (content, yaml, message) => {
    expect((await records(content, yaml)).messages).toEqual([expect.stringContaining(message)]);
  });
});
