import iconv from 'iconv-lite';
import { describe, expect, test, vi } from 'vitest';
import { Parser } from '../../shared/input/text/parser.ts';
import { remote } from '../support/engine.ts';
import { dataFolder, filler, readFile, readTable } from './support.ts';

const CLEAN = 'id,name,amount\n1,José,1.5\n2,"Li, Bo",-20\n3,Eve,\n';
const ROWS = [
  [1, 'José', 1.5],
  [2, 'Li, Bo', -20],
  [3, 'Eve', null],
];

describe('the same rows come from a file with', () => {
  test.each([
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16 and no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['mixed line ends', CLEAN.replace('\n', '\r\n').replace('20\n', '20\r')],
    ['no last line end', CLEAN.trim()],
    ['tabs', 'id\tname\tamount\n1\tJosé\t1.5\n2\tLi, Bo\t-20\n3\tEve\t\n'],
    ['semicolons and decimal commas', 'id;name;amount\n1;José;1,5\n2;Li, Bo;-20\n3;Eve;\n'],
    ['a line that names the separator', 'sep=:\nid:name:amount\n1:José:1.5\n2:Li, Bo:-20\n3:Eve:\n'],
    ['every field quoted', '"id","name","amount"\n"1","José","1.5"\n"2","Li, Bo","-20"\n"3","Eve",""\n'],
    ['single quotes', "'id','name','amount'\n1,'José',1.5\n2,'Li, Bo',-20\n3,'Eve',\n"],
    ['spaces after separators', 'id, name, amount\n1, José, 1.5\n2, "Li, Bo", -20\n3, Eve, \n'],
    [
      'spaces after the separators before unquoted fields',
      'id, name, amount\n1, José, 1.5\n2,"Li, Bo", -20\n3, Eve,\n',
    ],
    ['a title', `Sales in 2024\n${CLEAN}`],
    ['a title from a spreadsheet', `Sales,,\n,,\n${CLEAN}`],
    ['export details', `Exported:,2024-01-01\nBy:,Ann\n\n${CLEAN}`],
    ['comments', `# made by a tool\n# version 2, beta\n${CLEAN}`],
    ['blank rows', `\n${CLEAN.replace('1.5\n', '1.5\n\n  \n,,\n')}\n,,\n`],
    ['trailing separators', CLEAN.replaceAll('\n', ',\n')],
    ['trailing separators below the header only', CLEAN.replaceAll('\n', ',,\n').replace(',,', '')],
    ['a second byte-order mark, where files were joined', CLEAN.replace('3,Eve', '\ufeff3,Eve')],
    ['its header repeated', CLEAN.replace('3,Eve', 'id,name,amount\n3,Eve')],
    ['other spellings of null and of numbers', 'id,name,amount\n1,José,15e-1\n 2 ,"Li, Bo",−20\n3,Eve,#N/A\n'],
  ])('%s', async (_, content) => {
    for (const splitSize of [undefined, 16]) {
      const { rows, messages, types } = await readFile(content, { splitSize });
      expect({ rows, messages, types }).toEqual({
        rows: ROWS,
        messages: [],
        types: { id: 'BIGINT', name: 'VARCHAR', amount: 'DOUBLE' },
      });
    }
  });
});

describe('encodings', () => {
  test.each([
    ['windows-1251', 'Съешь же ещё этих мягких французских булок да выпей чаю'],
    ['shift_jis', 'これは日本語のテキストです。表とソフトの話をします'],
    ['gb18030', '这是一个中文的句子我们在这里测试编码的识别是不是正确'],
    ['euc-kr', '이것은 한국어 문장입니다 인코딩을 시험하고 있습니다'],
  ])('%s is detected, with a warning', async (encoding, sentence) => {
    const { rows, warnings } = await readFile(iconv.encode(`id,text\n1,${sentence}\n2,${sentence}\n`, encoding), {
      splitSize: 40,
    });
    expect(rows).toEqual([
      [1, sentence],
      [2, sentence],
    ]);
    expect(warnings).toEqual([expect.stringContaining(`read as ${encoding}`)]);
  });

  test('a declared code page needs no guess', async () => {
    const { rows, warnings } = await readFile(iconv.encode('city\nŁódź\n', 'cp1250'), {
      yaml: 'encoding: windows-1250\nheader: true',
    });
    expect({ rows, warnings }).toEqual({ rows: [['Łódź']], warnings: [] });
  });

  test('a code page may first show itself on the last line', async () => {
    const content = iconv.encode(`id,v\n${filler('plain')}0,€5 café`, 'cp1252');
    expect((await readFile(content, { splitSize: 100_000, sql: 'FROM t WHERE id = 0' })).rows).toEqual([
      [0, '€5 café'],
    ]);
  });

  test('a stray byte in UTF-8 is a bad row, and does not garble the rest', async () => {
    const content = Buffer.concat([Buffer.from(`id,v\n0,é\n${filler('plain')}`), Buffer.from('0,é\n', 'latin1')]);
    expect((await readFile(content, { splitSize: 100_000 })).messages).toEqual([
      expect.stringMatching(/line 30003: the row is not valid text/),
    ]);
  });
});

describe('quotes', () => {
  test('stray ones are text', async () => {
    const { rows } = await readFile('id,v\n1,5" pipe\n2,"Big" Joe\n3,"say "hi" now"\n4,end\n');
    expect(rows.map(([, value]) => value)).toEqual(['5" pipe', '"Big" Joe', 'say "hi" now', 'end']);
  });

  test.each([
    ['"a, ""b"""', 'a, "b"'],
    ['"a, \\"b\\", c"', 'a, "b", c'],
    ['"C:\\temp\\"', 'C:\\temp\\'],
  ])('%s may first come on the last line', async (written, value) => {
    const { rows } = await readFile(`id,v\n${filler('plain')}0,${written}\n`, {
      splitSize: 100_000,
      sql: 'SELECT v FROM t WHERE id = 0',
    });
    expect(rows).toEqual([[value]]);
  });

  test.each(['id,v\n1,a\n2,"open\n3,b\n', 'id,v\n1,a\n2,"open\n3,"b"\n4,c\n'])(
    'one that is never closed swallows no row in silence',
    async (content) => {
      expect((await readFile(content)).messages).toEqual([expect.stringMatching(/line 3: a quote opens a field/)]);
      expect((await readFile(content, { yaml: 'quote: ""' })).rows[1]).toEqual([2, '"open']);
    },
  );
});

describe('headers', () => {
  const namesOf = async (content, options) =>
    (await readFile(content, options)).dataset.columns.map(({ name }) => name);

  test.each([
    ['blank and repeated names are made distinct', ',a,A,a_1\n1,2,3,4\n', ['column0', 'a', 'A_2', 'a_1']],
    ['years can be names', 'country,2019,2020\nChad,1.5,2\nPeru,3,4\n', ['country', '2019', '2020']],
    ['an unnamed index is not a title', ',word\nx,y\nz,w\n', ['column0', 'word']],
    ['a first row of data is not a header', '1,a,2024-01-01\n2,b,2024-01-02\n', ['column0', 'column1', 'column2']],
    ['a header is the first row, even above short rows', `a,b,c\n${'x\n'.repeat(300)}x,y,z\n`, ['a', 'b', 'c']],
    ['one column is enough', 'name\nAnn Lee\n"Li, Bo"\n', ['name']],
    ['other separators may appear in values', 'id,tags\n1,a|b;c\n2,d|e;f\n', ['id', 'tags']],
    [
      'names stay data',
      '"a""; DROP TABLE t; --",__proto__,constructor,it\'s\n1,2,3,4\n',
      ['a"; DROP TABLE t; --', '__proto__', 'constructor', "it's"],
    ],
  ])('%s', async (_, content, names) => expect(await namesOf(content)).toEqual(names));

  test('a header that is narrower than its rows is an error, not a title', async () => {
    expect((await readFile('a,b\nx,1,2\ny,3,4\n')).messages).toEqual([
      expect.stringContaining('line 2: the row has 3 fields'),
    ]);
  });

  test('declared names serve files with and without a header', async () => {
    const files = { 'a.csv': '1,x\n', 'b.csv': ' NAME ,Item Id\ny,2\n', 'c.csv': 'number,label\n3,z\n' };
    const yaml = 'names: [item_id, name]\ncolumns: { item_id: integer, name: text }';
    expect((await readTable(dataFolder(files), { yaml })).rows).toEqual([
      [1, 'x'],
      [2, 'y'],
      [3, 'z'],
    ]);
  });

  test('the later parts of a split file take the header of the first', async () => {
    expect((await readTable(dataFolder({ xaa: 'id,v\n1,a\n', xab: '2,b\n3,c\n' }))).rows).toEqual([
      [1, 'a'],
      [2, 'b'],
      [3, 'c'],
    ]);
  });

  test('a header alone is an empty table', async () => {
    const { types, dataset, messages } = await readFile('a,b\n');
    expect([types, dataset.parts, messages]).toEqual([{ a: 'VARCHAR', b: 'VARCHAR' }, [], []]);
  });
});

test('files whose columns differ are united by name', async () => {
  const { rows, warnings } = await readTable(
    dataFolder({ 'a.csv': 'id,name\n1,a\n', 'b.csv': 'AGE;Name;ID\n30;b;2\n' }),
  );
  expect(rows).toEqual([
    [1, 'a', null],
    [2, 'b', 30],
  ]);
  expect(warnings).toEqual([expect.stringContaining('Some lack AGE')]);
});

test('short rows are padded, and every oddity is counted', async () => {
  const { rows, warnings } = await readFile('item,n,m\na,1,2\nb,3\n,,\nc\nTotal,4,2\n', { splitSize: 8 });
  expect(rows).toEqual([
    ['a', 1, 2],
    ['b', 3, null],
    ['c', null, null],
    ['Total', 4, 2],
  ]);
  expect(warnings).toEqual([
    '2 short rows were padded with NULL. The first is at t/a.csv, line 3.',
    '1 row with no value was left out, at t/a.csv, line 4.',
    '1 last row looks like totals, and was kept as data, at t/a.csv, line 6.',
  ]);
});

test('a .txt file is lines of text unless it is clearly a table', async () => {
  const prose = 'It was late, and dark.\n\n"Who is there?\n';
  expect((await readFile(prose, { file: 'a.txt' })).rows).toEqual(prose.split('\n', 3).map((line) => [line]));
  expect((await readFile('a\tb\n1\t2\n', { file: 'a.txt' })).rows).toEqual([[1, 2]]);
});

test.each([
  ['LF', CLEAN],
  ['CRLF and a byte-order mark', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['quoted line ends and trailing separators', 'id,name,amount,\n1,"a\n""b""",2,\n2,c,3,'],
])('well-formed CSV with %s is parsed by DuckDB alone', async (_, content) => {
  for (const options of [{}, { wrapStore: remote }]) {
    const parse = vi.spyOn(Parser.prototype, 'rows');
    const { rows } = await readFile(content, options);
    // The one call is the probe's.
    expect([rows[0][0], parse.mock.calls.length]).toEqual([1, 1]);
    parse.mockRestore();
  }
});

test.each([...'£¥©®±µ²½×àé'])('a file whose only byte outside ASCII is %s is Western', async (sign) => {
  const { rows } = await readFile(Buffer.from(`id,price\n${`1,${sign}512\n`.repeat(40)}`, 'latin1'));
  expect(rows[0]).toEqual([1, `${sign}512`]);
});
