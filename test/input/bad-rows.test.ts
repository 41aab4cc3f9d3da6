import { describe, expect, test } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { readBytes } from '../../shared/store/read.ts';
import { dataFolder, filler, readFile, readTable } from './support.ts';

const COLUMNS = 'columns: { id: integer, v: integer }';

test.each([undefined, 50_000])(
  'a bad value is named with its line in the whole file, at split size %s',
  async (splitSize) => {
    const content = `A title\n\nid,v\n${filler(1)}\n"0\n",1\n0,oops\n0,again\n`;
    const { problems } = await readFile(content, { yaml: COLUMNS, splitSize });
    expect(problems).toEqual([
      {
        column: 'v',
        message:
          't/a.csv, line 30007, column v: "oops" is not a valid integer. To accept it, declare `type: text` or `nulls: ["oops"]`. To leave such rows out, declare `skip_bad_rows: 2`. Declarations go in t.table.yaml.',
      },
    ]);
  },
);

test('a bad or missing column leaves the others whole', async () => {
  const { problems, rows } = await readFile('id,v,nmae\n1,x,a\n2,3,b\n', {
    yaml: 'columns: { id: integer, v: integer, name: text, age: { type: integer, optional: true } }',
  });
  expect(problems.map(({ column }) => column).sort()).toEqual(['name', 'v']);
  expect(problems.find(({ column }) => column === 'name').message).toMatch(
    /^t\/a.csv has no column name. Did you mean nmae\?/,
  );
  expect(rows.map(([id]) => id)).toEqual([1, 2]);
});

test.each([['0,1,2'], ['0,1,,2'], ['0,1,"a""b"'], ['0,1,\0'], ['0,1,"",x']])(
  'the long row %s fails every reader, even one of no column',
  async (row) => {
    for (const columns of [[], ['id']]) {
      const { problems } = await readFile(`id,v\n${filler(1)}${row}\n1,1\n`, { columns });
      expect(problems).toEqual([{ message: expect.stringContaining('t/a.csv, line 30002: the row has') }]);
    }
  },
);

test.each([
  [
    'make_date(2023, m, d)',
    '2,30',
    /line 3, column v: make_date\(2023, m, d\) gives no date for m = 2, d = 30 \(.*2023-2-30/,
  ],
  ['make_date(2023, m, d)', '2,x', /line 3, column v: "x" in d is not a valid bigint/],
  ['no_such_function(m)', '2,3', /column v: no_such_function\(m\) cannot be computed/],
])('a failure of %s on %s is explained', async (expression, row, message) => {
  const { messages } = await readFile(`m,d\n1,1\n${row}\n`, {
    yaml: `columns: { v: { type: date, from: "${expression}" } }`,
  });
  expect(messages).toEqual([expect.stringMatching(message)]);
});

test('the result of an expression is not rounded to fit', async () => {
  const { messages } = await readFile('n\n4\n5\n', { yaml: 'columns: { half: { type: integer, from: "n / 2" } }' });
  expect(messages).toEqual([expect.stringContaining('line 3, column half: n / 2 gives no integer for n = 5')]);
});

describe('a table that skips bad rows', () => {
  const files = { 'a.csv': 'id,v\n1,1\n2,=x\n3,3,3\n4,4\n', 'b.csv': 'id,v\nx,y\n6,6\n' };

  test.each([undefined, 6])(
    'counts and saves them, whichever columns are read, at split size %s',
    async (splitSize) => {
      const { rows, skipped, messages, engine } = await readTable(dataFolder(files), {
        yaml: `skip_bad_rows: 3\n${COLUMNS}`,
        columns: ['id'],
        splitSize,
      });
      expect([rows.flat(), skipped.rows, messages]).toEqual([[1, 4, 6], 3, []]);
      expect(String(await readBytes(engine.stores.work, skipped.keys[0])).split('\n')).toEqual([
        'object,line,column,reason,record',
        expect.stringMatching(/^"t\/a.csv",3,"v",.*not a valid integer.*,"2,=x"$/),
        expect.stringMatching(/^"t\/a.csv",4,"","the row has 3 fields.*,"3,3,3"$/),
        expect.stringMatching(/^"t\/b.csv",2,"id",.*,"x,y"$/),
        '',
      ]);
    },
  );

  test('fails past its limit, which is for all its files together', async () => {
    const { problems } = await readTable(dataFolder(files), { yaml: `skip_bad_rows: 2\n${COLUMNS}` });
    expect(problems).toEqual([
      { message: expect.stringMatching(/more bad rows than its `skip_bad_rows: 2`.*t\/a.csv, line 3/) },
    ]);
  });
});

describe('limits', () => {
  test('a record of several megabytes loads', async () => {
    const { rows } = await readFile(`id,v\n1,${'x'.repeat(5 * MB)}\n2,"${'y\n'.repeat(MB)}"\n`, {
      splitSize: 2 * MB,
      sql: 'SELECT length(v) FROM t',
    });
    expect(rows.flat()).toEqual([5 * MB, 2 * MB]);
  });

  test.each([
    ['line', 'x'.repeat(19 * MB)],
    ['quoted field', `"${`${'x'.repeat(1023)}\n`.repeat(19 * 1024)}`],
  ])('a %s past the limit is refused at its line', async (_, value) => {
    const { messages } = await readFile(`id,v\n${filler(1)}0,${value}\n`);
    expect(messages).toEqual([expect.stringContaining('t/a.csv, line 30002: a record is longer than 16 MB')]);
  });

  test('hundreds of columns may all need respelling', async () => {
    const row = (cell) => Array.from({ length: 400 }, (_, at) => cell(at)).join(';');
    const content = [row((at) => `c${at}`), row((at) => `${at},5`), row(() => '0,25')].join('\n');
    expect((await readFile(content, { sql: 'SELECT c0, c399 FROM t' })).rows).toEqual([
      [0.5, 399.5],
      [0.25, 0.25],
    ]);
  });

  test('a thousand columns load, and more than the limit are refused', async () => {
    const table = (width) =>
      ['c', ''].map((prefix) => Array.from({ length: width }, (_, at) => prefix + at).join()).join('\n');
    expect((await readFile(table(1000), { sql: 'SELECT c999 FROM t' })).rows).toEqual([[999]]);
    await expect(readFile(table(10_001))).rejects.toThrow('t/a.csv has more than 10000 columns');
  });
});

test.each([
  ['<!DOCTYPE html>\n<html>Not found</html>', 'is HTML or XML'],
  ['%PDF-1.7\n', 'is in PDF format'],
  [Buffer.from([0, 1, 2, 3, 200, 201, 7, 0, 0, 9]), 'is not text'],
])('what is not a table fails by name (%#)', async (content, message) => {
  const { problems } = await readTable(dataFolder({ 'a.csv': 'id\n1\n', 'b.csv': content }));
  expect(problems).toEqual([{ message: expect.stringContaining(`t/b.csv ${message}`) }]);
});
