import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readFile } from './support.ts';

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f'];
const YAML = `columns: {${NAMES.map((name) => `${name}: text`)}}`;
const cell = fc
  .array(fc.constantFrom('x', 'é', ' ', ',', ';', '"', '\n', '\r\n'), { maxLength: 3 })
  .map((parts) => parts.join(''));

it('some of the columns of a CSV file have the values that were written', async () => {
  const file = fc.record({
    rows: fc.array(fc.array(cell, { minLength: 6, maxLength: 6 }), { minLength: 1, maxLength: 6 }),
    delimiter: fc.constantFrom(',', ';', '\t'),
    end: fc.constantFrom('\n', '\r\n'),
    isClosed: fc.boolean(),
    columns: fc.subarray(NAMES, { minLength: 1, maxLength: 3 }),
  });
  await fc.assert(
    fc.asyncProperty(file, async ({ rows: drawn, delimiter, end, isClosed, columns }) => {
      const rows = drawn.map((row) => row.with(2, `${row[2]}x`));
      const written = (text) => (/^[xé]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
      const text = [NAMES, ...rows].map((row) => row.map(written).join(delimiter)).join(end) + (isClosed ? end : '');
      const read = await readFile(text, { yaml: `delimiter: "${delimiter}"\n${YAML}`, columns });
      expect(read.rows).toEqual(rows.map((row) => columns.map((name) => row[NAMES.indexOf(name)] || null)));
    }),
    { numRuns: 60 },
  );
});

it('a row with too many fields is bad even when only the first is read', async () => {
  const { messages } = await readFile(`${NAMES}\n1,2,3,4,5,6\n1,2,3,4,5,6,7\n`, { yaml: YAML, columns: ['a'] });
  expect(messages).toEqual([expect.stringMatching(/line 3/)]);
});
