import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { ionAsJsonLines } from '../../shared/input/formats/ion/to-json.ts';
import { jsonLinesOf } from '../../shared/input/formats/json-documents/splitter.ts';
import { chunkSizes, damaged, fixture, inChunks, joined, runs, truncated, unlessRefused } from './format-support.ts';
import { dataFolder, readFile, readTable } from './support.ts';

const compact = (records) => records.map((record) => JSON.stringify(record));
const FRAMINGS = {
  'nothing between objects': (records) => compact(records).join(''),
  'spaces between objects': (records) => compact(records).join(' '),
  'a comma after each line': (records) => `${compact(records).join(',\n')},\n`,
  'an array': (records) => JSON.stringify(records),
  'an array with an object a line': (records) => `[\n${compact(records).join(',\n')}\n]\n`,
  'an indented array': (records) => JSON.stringify(records, null, 2).replaceAll('\n', '\r\n'),
  'indented objects': (records) => records.map((record) => JSON.stringify(record, null, '\t')).join('\n'),
  'an array a line': (records) => records.map((record) => JSON.stringify([record])).join('\n'),
  'record separators': (records) => `\x1e${compact(records).join('\n\x1e')}\n`,
};
const RECORDS = [
  { id: 1, text: '}{"a": [\\', tags: ['x'] },
  { id: 2, text: 'é\n', tags: [] },
];
const ROWS = RECORDS.map(({ id, text, tags }) => [id, text, tags.length]);
const sql = 'SELECT id, text, len(tags) FROM t';

test.each(Object.entries(FRAMINGS))('JSON with %s is read with no file ending', async (_, frame) => {
  const { rows, messages, warnings } = await readFile(frame(RECORDS), { file: 'a', sql, splitSize: 20 });
  expect({ rows, messages, warnings }).toEqual({ rows: ROWS, messages: [], warnings: [] });
});

test('framings, encodings and empty arrays mix in one table', async () => {
  const files = {
    a: JSON.stringify(RECORDS[0]),
    b: gzipSync(`\ufeff${JSON.stringify(RECORDS)}`),
    c: iconv.encode(JSON.stringify(RECORDS, null, 1), 'utf-16'),
    d: '[ ]\n',
  };
  for (const yaml of [undefined, 'format: json'])
    expect((await readTable(dataFolder(files), { sql, yaml })).rows).toEqual([ROWS[0], ...ROWS, ...ROWS]);
});

test('a log whose lines start with a bracket is no array', async () => {
  expect((await readFile('[info] up\n[warn] down\n', { file: 'a.log' })).rows).toEqual([
    ['[info] up'],
    ['[warn] down'],
  ]);
});

test('a document in a code fence is refused by name', async () => {
  await expect(readFile('```json\n[{"a":1}]\n```\n', { file: 'a.json' })).rejects.toThrow('Markdown code fence');
});

describe('a file that starts as lines', () => {
  const records = (from, count, pad = '') => Array.from({ length: count }, (_, at) => ({ id: from + at, pad }));
  const lines = `${compact(records(0, 8000)).join('\n')}\n`;
  const count = { file: 'a', sql: 'SELECT count(*), max(id), max(late) FROM t', splitSize: 50_000 };

  test.each(['nothing between objects', 'indented objects'])('may turn to %s, with a new key', async (framing) => {
    const content = lines + FRAMINGS[framing]([{ id: 8000 }, { id: 8001, late: 7 }]);
    expect((await readFile(content, count)).rows).toEqual([[8002, 8001, 7]]);
  });

  test('may turn to more objects than a line can hold', async () => {
    const content = lines + compact([...records(8000, 17, 'x'.repeat(MB)), { late: 7 }]).join('');
    expect((await readFile(content, { ...count, splitSize: undefined })).rows).toEqual([[8018, 8016, 7]]);
  });

  test('keeps a broken first line apart from the next', async () => {
    const { rows, skipped } = await readFile('{"id":1,\n{"id":2}\n', { file: 'a', yaml: 'skip_bad_rows: 1' });
    expect([rows, skipped.rows]).toEqual([[[2]], 1]);
  });
});

test.each([
  ['[{"id":1},\n{"id":\n"x"}]', 'record 2, column id: "x" is not a valid integer'],
  ['{"id":1}{"id":2}{"id":3 4}', 'record 3: the line is not valid JSON'],
  ['[{"id":1},{"id":1\n2}]', 'record 2: the line is not valid JSON'],
  ['[{"id":1}, 5]', 'record 2: the line is not a JSON object'],
  ['[{"id":1},{"id":2}', 'corrupt JSON at record 3 (the file ends before its array is closed)'],
  ['{"id":1}{"id":2}{"id":{"id":4}', 'corrupt JSON at record 3 (the file ends inside it'],
])('%j names the record that is wrong', async (content, message) => {
  const { messages } = await readFile(content, { file: 'a', yaml: 'columns: { id: integer }' });
  expect(messages).toEqual([expect.stringContaining(message)]);
});

describe('the splitter', () => {
  const text = fc.string({ unit: fc.constantFrom(...'{}[]",:\\ \n\taé') });
  const record = fc.dictionary(text, fc.oneof(text, fc.jsonValue({ maxDepth: 2 })), { maxKeys: 3 });
  const file = fc
    .tuple(fc.array(record, { minLength: 1, maxLength: 5 }), fc.constantFrom(...Object.values(FRAMINGS)))
    .map(([records, frame]) => ({ records: compact(records), bytes: Buffer.from(frame(records)) }));
  const linesOf = async (bytes, sizes?) =>
    String(await joined(jsonLinesOf(inChunks(bytes, sizes)))).match(/[^\n]+/g) ?? [];
  const parsed = (lines) => compact(lines.map((line) => JSON.parse(line)));

  test('gives the records that were written, however the bytes arrive', () =>
    fc.assert(
      fc.asyncProperty(file, chunkSizes, async ({ records, bytes }, sizes) => {
        expect(parsed(await linesOf(bytes, sizes))).toEqual(records);
      }),
      runs(300),
    ));

  test('refuses a file that is cut short, unless that is between outer values', () =>
    fc.assert(
      fc.asyncProperty(file, fc.nat(), async ({ records, bytes }, at) => {
        const cut = bytes.subarray(0, at % bytes.length);
        const lines = await unlessRefused(linesOf(cut));
        if (lines) expect(parsed(lines)).toEqual(records.slice(0, lines.length));
        if (lines && cut[0] === '['.charCodeAt(0)) expect(String(cut).trimEnd().at(-1)).toBe(']');
      }),
      runs(300),
    ));

  test('drops nothing of a damaged file but what lies between records', () =>
    fc.assert(
      fc.asyncProperty(
        file.chain(({ bytes }) => damaged(bytes)),
        chunkSizes,
        async (bytes, sizes) => {
          const lines = await unlessRefused(joined(jsonLinesOf(inChunks(bytes, sizes))));
          const content = (all) => all.filter((byte) => !'[], \t\r\n\x1e'.includes(String.fromCharCode(byte)));
          if (lines) expect(content(lines)).toEqual(content(bytes));
        },
      ),
      runs(300),
    ));
});

describe('Ion', () => {
  const EXPORT = Buffer.from(
    '$ion_1_0 {Item:{id:103.,at:2024-03-04T,names:$dynamodb_SS::["a","b"],raw:{{aGk=}},price:25d-1}}\n'.repeat(3),
  );

  test('is read as DynamoDB exports it', async () => {
    const { rows } = await readFile(gzipSync(EXPORT.toString().repeat(2000)), {
      file: 'a.gz',
      sql: 'SELECT count(*), Item.id, Item.at, Item.names[2], Item.raw, Item.price FROM t GROUP BY ALL',
    });
    expect(rows).toEqual([[6000, 103, '2024-03-04', 'b', 'aGk=', 2.5]]);
  });

  test('is read in binary', async () => {
    expect(
      (await readFile(fixture('binary.ion'), { file: 'a', sql: 'SELECT id, price, tags[1] FROM t' })).rows,
    ).toEqual([
      [1, -0.05, 'a'],
      [2n ** 62n, 1200, null],
    ]);
  });

  test.each([EXPORT, fixture('binary.ion')])('gives no part of a record when cut short (%#)', async (whole) => {
    const objectsOf = async (bytes) => String(await joined(ionAsJsonLines(inChunks(bytes)))).match(/^\{.*/gm) ?? [];
    const all = await objectsOf(whole);
    for (let end = 1; end < whole.length; end++) {
      const some = (await unlessRefused(objectsOf(whole.subarray(0, end)))) ?? [];
      expect(some).toEqual(all.slice(0, some.length));
    }
  });

  test.each([EXPORT, fixture('binary.ion')])('gives JSON or a refusal when cut or damaged (%#)', (whole) =>
    fc.assert(
      fc.asyncProperty(fc.oneof(truncated(whole), damaged(whole)), async (bytes) => {
        const lines = await unlessRefused(joined(ionAsJsonLines(inChunks(bytes))));
        for (const line of String(lines ?? '').match(/[^\n]+/g) ?? []) JSON.parse(line.replace(/NaN|Infinity/g, '0'));
      }),
      runs(500),
    ),
  );
});
