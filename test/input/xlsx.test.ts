import fc from 'fast-check';
import { expect, test } from 'vitest';
import { showingOfCode, textOfNumber } from '../../shared/input/formats/xlsx/dates.ts';
import { sheetAsCsv } from '../../shared/input/formats/xlsx/to-csv.ts';
import { remote } from '../support/engine.ts';
import { chunkSizes, damaged, fixture, inChunks, joined, runs, truncated, unlessRefused } from './format-support.ts';
import { readFile } from './support.ts';

const read = (name, options = {}) => readFile(fixture(name), { file: 'a.xlsx', wrapStore: remote, ...options });

test.each(['1900.xlsx', '1904.xlsx'])('%s gives the only sheet that has rows, with its dates', async (name) => {
  const { rows, warnings, probed } = await read(name);
  expect(rows).toEqual([
    [1, '02134', 1.1, true, '2024-02-29', '2024-02-29 13:05:07', '09:30:00', 'a, "b"\n<é>'],
    [2, '90210', 2.234, null, null, null, null, null],
  ]);
  expect(warnings).toEqual([expect.stringContaining('t/a.xlsx (Sales & more) has 2 lines above its header')]);
  expect(probed.objects[0].format).toBe('Excel worksheet');
});

test('a sheet is chosen by name', async () => {
  expect((await read('sheets.xlsx', { yaml: 'sheet: 2024' })).rows).toEqual([['1900-01-01'], ['1900-03-01']]);
});

test.each([
  [undefined, 'has rows in the sheets "North", "2024", "Sums". Declare which `sheet`'],
  ['sheet: South', 'has no sheet "South". It has "North"'],
  ['sheet: sums', 'has a formula in row 2 that was never computed'],
])('with %s, the fault is named', (yaml, message) => expect(read('sheets.xlsx', { yaml })).rejects.toThrow(message));

test.each([
  ['General', '45351.5'],
  ['0.00E+00', '45351.5'],
  ['#,##0 "days";[Red]\\-0\\ \\m', '45351.5'],
  ['_-* #,##0 [$₽-419]_-', '45351.5'],
  ['mmm-yy', '2024-02-29 12:00:00'],
  ['yyyy"年"m"月"d"日" h:mm', '2024-02-29 12:00:00'],
])('a number in the format %s is %s', (code, text) => expect(textOfNumber(45351.5, showingOfCode(code))).toBe(text));

test('a length of time may pass a day', () => expect(textOfNumber(1.5, showingOfCode('[h]:mm'))).toBe('36:00:00'));

const XML = Buffer.from(`<x:worksheet xmlns:x="x"><x:sheetData>
  <x:row><x:c t="inlineStr"><x:is><x:t>語_x000D_</x:t><x:rPh><x:t>ご</x:t></x:rPh></x:is></x:c></x:row>
  <x:row r="3"><x:c r="B3"><x:v>1.1000000000000001</x:v></x:c><x:c t="e"><x:v>#N/A</x:v></x:c><x:c s="1"/></x:row>
</x:sheetData></x:worksheet>`);
const csvOf = async (xml, sizes?) => String(await joined(sheetAsCsv(inChunks(xml, sizes), {}, undefined, undefined)));

test('cells may leave out their places, however their bytes arrive', () =>
  fc.assert(
    fc.asyncProperty(chunkSizes, async (sizes) => {
      expect(await csvOf(XML, sizes)).toBe('"語\r",,\n\n,1.1,#N/A\n');
    }),
    runs(20),
  ));

test('empty columns to the left of a table are no part of it', async () => {
  const xml = '<s><row><c r="C1"><v>1</v></c></row><row><c r="D2"><v>2</v></c></row></s>';
  expect(await csvOf(Buffer.from(xml))).toBe('1,\n,2\n');
});

test('a worksheet that is cut short is refused, and a damaged one gives no other error', () =>
  fc.assert(
    fc.asyncProperty(truncated(XML), damaged(XML), async (cut, changed) => {
      expect(await unlessRefused(csvOf(cut))).toBeUndefined();
      await unlessRefused(csvOf(changed));
    }),
    runs(200),
  ));

test('a damaged workbook gives its rows or a clear error', () => {
  const whole = fixture('sheets.xlsx');
  return fc.assert(
    fc.asyncProperty(
      fc.oneof(truncated(whole), damaged(whole)).filter(({ length }) => length > 3),
      async (bytes) => {
        const found = await unlessRefused(
          readFile(bytes, { yaml: 'sheet: North', sql: 'SELECT sum(id), max(name) FROM t' }),
        );
        if (found && found.messages.length === 0) expect(found.rows).toEqual([[3, 'Bo']]);
      },
    ),
    runs(25),
  );
});
