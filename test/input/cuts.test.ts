import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csv } from '../../shared/input/formats/csv/syntax.ts';
import { json } from '../../shared/input/formats/json/syntax.ts';
import { keyValue } from '../../shared/input/formats/key-value/syntax.ts';
import { plainText } from '../../shared/input/formats/plain-text/syntax.ts';
import { framerOf } from '../../shared/input/text/framer.ts';
import { lineBlocks } from '../../shared/input/text/lines.ts';
import { linesOfPiece } from '../../shared/input/text/read-piece.ts';
import { recordsOfPiece } from '../../shared/input/text/read-records.ts';
import { readFile } from './support.ts';

/** FUZZ=20 runs twenty times as many cases, from a new seed. */
const effort = Number(process.env.FUZZ ?? 1);
const runs = (count) => ({ numRuns: count * effort, seed: effort > 1 ? Date.now() : 5, endOnFailure: effort > 1 });
const timeout = 120_000 * effort;

const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((parts) => parts.join(''));
const plain = ['a', 'bc', ' ', '7', 'é', '語', ',', ';', '\t', '"', '""', '\\', "'", '#'];
const cell = textOf(...plain, '\n', '\r\n', '\r', '"\n"', '","');
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const pairsOf = (value) => fc.array(fc.tuple(value, value), { minLength: 1, maxLength: 12 });
const numbered = (pairs, empty = null) => pairs.map((pair, id) => [id, ...pair.map((value) => value || empty)]);
const join = (lines, end, isClosed) => lines.join(end) + (isClosed ? end : '');

/** Each gives a file, its table file, and the rows that were written into it. */
const formats = {
  CSV: fc
    .tuple(pairsOf(cell), fc.constantFrom(',', ';', '\t'), lineEnd, fc.boolean(), fc.boolean())
    .map(([pairs, delimiter, end, quotesAll, isClosed]) => {
      const write = (value) => (quotesAll || /[",;\t\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
      const lines = [['id', 'a', 'b'], ...numbered(pairs, '')].map((row) => row.map(String).map(write).join(delimiter));
      const yaml = 'trim: false\ncolumns: { id: integer, a: text, b: text }';
      return { text: join(lines, end, isClosed), yaml, rows: numbered(pairs) };
    }),
  'JSON Lines': fc.tuple(pairsOf(cell), lineEnd, fc.boolean()).map(([pairs, end, isClosed]) => ({
    text: join(
      pairs.map(([a, b], id) => JSON.stringify(id % 2 ? { b, id, a } : { id, a, b })),
      end,
      isClosed,
    ),
    yaml: 'columns: { id: integer, a: text, b: text }',
    rows: numbered(pairs, ''),
  })),
  'text lines': fc.tuple(fc.array(textOf(...plain), { minLength: 1 }), lineEnd).map(([lines, end]) => ({
    text: join(lines, end, true),
    yaml: 'format: text',
    rows: lines.map((line) => [line]),
  })),
  'key-value records': fc
    .tuple(
      pairsOf(textOf(...plain, 'ID ', 'B ')),
      lineEnd,
      fc.constantFrom('first_key: ID', 'last_key: B'),
      fc.boolean(),
    )
    .map(([pairs, end, key, isClosed]) => ({
      text: join(
        pairs.flatMap(([a, b], id) => [`ID ${id}`, `A ${a}`, `B ${b}`]),
        end,
        isClosed,
      ),
      yaml: `${key}\ncolumns: { id: integer, a: text, b: text }`,
      rows: numbered(pairs),
    })),
};

test.each(Object.keys(formats))('%s give the rows that were written, at any split size', { timeout }, (format) =>
  fc.assert(
    fc.asyncProperty(
      formats[format],
      fc.integer({ min: 1, max: 7 }),
      fc.boolean(),
      async ({ text, yaml, rows }, pieces, hasMark) => {
        const content = Buffer.from((hasMark ? '\ufeff' : '') + text);
        const read = await readFile(content, { yaml, splitSize: Math.ceil(content.length / pieces) });
        expect(read.messages).toEqual([]);
        expect(read.rows).toEqual(rows);
      },
    ),
    runs(25),
  ),
);

test('malformed CSV gives the same rows and the same complaints however it is cut', { timeout }, () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.array(
          fc.constantFrom('a', 'b', '"q"', '"x\ny"', '', '', ' ', '""', 'a"', '"', '"a"b', ' "a"', '\0', '\u00a0'),
          { maxLength: 4 },
        ),
        { minLength: 1, maxLength: 8 },
      ),
      fc.constantFrom('\n', '\r\n'),
      fc.integer({ min: 2, max: 6 }),
      async (rows, end, pieces) => {
        // The blank line keeps DuckDB's parser from the whole file, though not from its later pieces.
        const text = join(['x,y,z', '', ...rows.map((row) => row.join(','))], end, true);
        const yaml = 'header: true\ndelimiter: ","\ntrim: false\nskip_bad_rows: 99\ncolumns: { x: text, y: text }';
        const [whole, cut] = await Promise.all(
          [undefined, Math.ceil(text.length / pieces)].map((splitSize) => readFile(text, { yaml, splitSize })),
        );
        const outcome = ({ rows, messages, warnings, skipped }) => ({
          rows,
          messages,
          warnings,
          skipped: skipped.rows,
        });
        expect(outcome(cut)).toEqual(outcome(whole));
      },
    ),
    runs(40),
  ),
);

/** Serves a buffer in chunks of `step` bytes. */
const storeOf = (bytes, step) => ({
  async *stream(_, { range }) {
    for (let at = range.start; at < range.end; at += step) yield bytes.subarray(at, Math.min(at + step, range.end));
  },
});

test.each([
  ['CSV', formats.CSV, (text) => ({ format: 'csv', quote: '"', delimiter: /[,;\t]/.exec(text)[0] })],
  ['JSON Lines', formats['JSON Lines'], () => ({ format: 'jsonl' })],
  ['text lines', formats['text lines'], () => ({ format: 'text' })],
  [
    'records with a first key',
    formats['key-value records'],
    () => ({ format: 'key-value', key: 'ID', keyIs: 'first' }),
  ],
  ['records with a last key', formats['key-value records'], () => ({ format: 'key-value', key: 'B', keyIs: 'last' })],
])('no cut position in %s loses, repeats or splits a record', { timeout }, (_, files, layoutOf) =>
  fc.assert(
    fc.asyncProperty(
      files,
      fc.integer({ min: 1, max: 60 }),
      fc.integer({ min: 1, max: 9 }),
      async ({ text }, step, gap) => {
        const bytes = Buffer.from(text);
        const store = storeOf(bytes, step);
        const whole = {
          source: { key: 'a', size: bytes.length },
          layout: { encoding: 'utf-8', skipLines: 0, ...layoutOf(text) },
        };
        const isBetweenRecords = (before, after) => {
          if (before === '' || after === '') return true;
          if (!/[\r\n]$/.test(before) || (before.endsWith('\r') && after.startsWith('\n'))) return false;
          if (whole.layout.format === 'csv') return before.split('"').length % 2 === 1;
          return whole.layout.format !== 'key-value' || after.startsWith('ID ');
        };
        for (let cut = 1; cut < bytes.length; cut++) {
          const cuts = [...new Set([0, cut, Math.min(cut + gap, bytes.length), bytes.length])];
          let [read, inQuotes] = ['', false];
          for (const [at, end] of cuts.slice(1).entries()) {
            const piece = { ...whole, range: { start: cuts[at], end } };
            const syntax = [csv, json, keyValue, plainText].find(({ name }) => name === piece.layout.format);
            const framer = framerOf(syntax, piece.layout, inQuotes);
            const scanner = framerOf(syntax, piece.layout, inQuotes);
            for await (const { block, isBeyond } of linesOfPiece(store, piece, {})) if (!isBeyond) scanner.skim(block);
            for await (const run of recordsOfPiece(
              store,
              piece,
              syntax,
              framer,
              {},
              () => (inQuotes = framer.inQuotes),
            ))
              read += Buffer.concat(run);
            if (scanner.inQuotes !== inQuotes || !isBetweenRecords(read, text.slice(read.length)))
              throw new Error(`Cuts at ${cuts}.`);
          }
          if (read !== text) throw new Error(`Cuts at ${cuts} gave ${JSON.stringify(read)}.`);
        }
      },
    ),
    runs(30),
  ),
);

test('a CRLF that straddles two chunks stays in one block', async () => {
  const blocks = [];
  for await (const block of lineBlocks(['a\r', '\nb\r', 'c'].map((text) => Buffer.from(text))))
    blocks.push(String(block));
  expect(blocks).toEqual(['a\r\n', 'b\rc']);
});

test('a quoted line end that no probe saw proves a cut wrong, and the file is cut again', async () => {
  const filler = Array.from({ length: 20_000 }, (_, id) => `${id},plain\n`).join('');
  const poem = '7,looks like a row\n'.repeat(20_000);
  const sql = 'SELECT count(*), max(length(note)) FROM t';
  const { rows, messages, types } = await readFile(`id,note\n${filler}1,"${poem}"\n2,end\n`, {
    splitSize: 100_000,
    sql,
  });
  expect({ rows, messages, types }).toEqual({
    rows: [[20_002, poem.length]],
    messages: [],
    types: { id: 'BIGINT', note: 'VARCHAR' },
  });
});
