import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { likeliestCodePage } from '../../shared/input/text/code-pages.ts';
import { runs } from './format-support.ts';
import { dataFolder, readFile, readTable } from './support.ts';

test('Hive text has no header or quotes, and tells NULL from an empty string', async () => {
  const content = 'a,"b\x01x\n\\N\x01\n\\N\x01\\N\n';
  for (const splitSize of [undefined, 5])
    expect((await readFile(content, { file: '000000_0', splitSize })).rows).toEqual([
      ['a,"b', 'x'],
      [null, ''],
      [null, null],
    ]);
});

describe("Redshift's ESCAPE", () => {
  const escaped = (value) => value.replace(/[\\|\r\n]/g, '\\$&');
  const unload = (values, write = escaped) => values.map((value, id) => `${id}|${write(value)}|${id}\n`).join('');
  const VALUES = ['nut | washer', 'two\nlines', 'C:\\', '5" pipe'];
  const sql = 'SELECT #2 FROM t';

  test('is detected, with a warning', async () => {
    const { rows, warnings } = await readFile(unload(VALUES), { file: '0000_part_00', sql });
    expect(rows.flat()).toEqual(VALUES);
    expect(warnings).toContainEqual(expect.stringContaining('was read with a backslash'));
  });

  test('is detected with ADDQUOTES', async () => {
    const content = VALUES.map((value, id) => `"${id}"|"${escaped(value).replaceAll('"', '\\"')}"\n`).join('');
    expect((await readFile(content, { sql })).rows.flat()).toEqual(VALUES);
  });

  test.each(VALUES.slice(0, 2))('may first show in the last row, as %j', async (value) => {
    const content = unload([...new Array(10_000).fill('plain'), value]);
    const { rows } = await readFile(content, { splitSize: 60_000, sql: "SELECT #2 FROM t WHERE #2 <> 'plain'" });
    expect(rows).toEqual([[value]]);
  });

  test('is not seen in a Windows path', async () => {
    expect((await readFile('1|C:\\temp\\|1\n2|D:\\|2\n', { sql })).rows.flat()).toEqual(['C:\\temp\\', 'D:\\']);
  });

  test('gives the values that were written, wherever the file is cut', () => {
    const value = fc.string({
      unit: fc.constantFrom('a', 'N', 'é', '|', '\\', '\n', '\r', '"'),
      minLength: 1,
      maxLength: 5,
    });
    const yaml = 'delimiter: "|"\nescape: "\\\\"\nquote: ""\nnames: [id, v]\ncolumns: { id: integer, v: text }';
    return fc.assert(
      fc.asyncProperty(
        fc.array(value, { minLength: 1, maxLength: 5 }),
        fc.integer({ min: 4, max: 30 }),
        async (values, splitSize) => {
          const content = values.map((one, id) => `${id}|${escaped(one)}\n`).join('');
          expect((await readFile(content, { yaml, splitSize, sql })).rows.flat()).toEqual(values);
        },
      ),
      runs(15),
    );
  });
});

test.each([
  ['windows-1251', 'Новосибирск', 'Тверь'],
  ['windows-1251', 'МОСКВА', 'ОМСК'],
  ['koi8-r', 'Новосибирск', 'Тверь'],
  ['ibm866', 'Новосибирск', 'Тверь'],
  ['shift_jis', 'ソフト', 'コーヒー'],
  ['shift_jis', '横浜市', '札幌市'],
  ['euc-jp', '東京タワー', 'さくら'],
  ['gb18030', '哈尔滨', '深圳市'],
  ['big5', '高雄市', '桃園市'],
  ['euc-kr', '서울특별시', '부산'],
  ['windows-1253', 'Θεσσαλονίκη', 'Αθήνα'],
  ['windows-1252', 'Conceição', '€5 à Évry'],
])('%s is guessed from %s and %s', (encoding, ...words) => {
  expect(likeliestCodePage(iconv.encode(words.map((word, id) => `${id},${word}\n`).join(''), encoding))).toBe(encoding);
});

describe('a first row', () => {
  const GUESS = expect.stringContaining('which was taken for a header');
  const UNNAMED = expect.stringContaining('seems to have no header');

  test.each([
    ['of words over words is a header by guess', { a: 'name,city\nAda,Bath\n' }, 1, [GUESS]],
    ['that another file repeats is a header', { a: 'name,city\nAda,Bath\n', b: 'City,Name\nRye,Bo\n' }, 2, []],
    [
      'that is a sure header elsewhere is one',
      { a: 'name,zip\nAda,A1\n', b: 'name,zip\nBo,5\n' },
      2,
      [expect.stringContaining('is text because')],
    ],
    ['that counts, over fractions, is a header by guess', { a: 'team,0,1,2\nreds,0.5,0.6,0.7\n' }, 1, [GUESS]],
    ['that counts, in every file, is a header by guess', { a: '0,1,2\n5,3,9\n', b: '0,1,2\n7,7,1\n' }, 2, [GUESS]],
    ['that counts as the next does is data', { a: '1,2,3\n4,5,6\n' }, 2, [UNNAMED]],
    ['with NULLs over numbers is data', { a: 'gear,,\ncog,40,2025-03-04\n' }, 2, [UNNAMED]],
    ['that fits the headerless files beside it is data', { a: 'bolt,10\nnut,20\n', b: 'gear,\n' }, 3, [UNNAMED]],
    [
      'that does not fit them is their header',
      { a: 'item,qty\n', b: 'bolt,10\n' },
      1,
      [GUESS, expect.stringContaining('was given that')],
    ],
    [
      'that differs in each part of a series is data',
      { 'part-0': 'Ada,Bath\nBo,Rye\n', 'part-1': 'Cy,Ely\n' },
      3,
      [UNNAMED],
    ],
  ])('%s', async (_, files, count, warnings) => {
    const read = await readTable(dataFolder(files));
    expect([read.rows.length, read.warnings]).toEqual([count, warnings]);
  });

  test('that was renamed partway through a series stays a header', async () => {
    const [before, after] = ['name,city\nAda,Bath\n', 'nom,ville\nBo,Lyon\n'];
    const { types } = await readTable(dataFolder({ 'day-1': before, 'day-2': before, 'day-3': after }));
    expect(Object.keys(types)).toEqual(['name', 'city', 'nom', 'ville']);
  });

  test('that is declared needs no warning', async () => {
    expect((await readFile('name,city\nAda,Bath\n', { yaml: 'header: true' })).warnings).toEqual([]);
  });
});

describe('headerless files of different widths', () => {
  const files = { 'a.csv': '1,bolt,10\n2,nut,20\n', 'b.csv': 'I,3,gear,30\nU,1,bolt,11\n' };

  test.each([undefined, 'header: false', 'names: [op, id, item, qty]'])('are refused with %s', async (yaml) => {
    expect((await readTable(dataFolder(files), { yaml })).messages).toEqual([
      expect.stringContaining('t/b.csv has 4 fields in a row and t/a.csv has 3'),
    ]);
  });

  test('take declared names where a column was added at the end', async () => {
    const { rows } = await readTable(dataFolder({ ...files, 'b.csv': '3,gear,30,x\n' }), {
      yaml: 'names: [id, item, qty, more]',
    });
    expect(rows.map((row) => row.at(-1))).toEqual([null, null, 'x']);
  });
});
