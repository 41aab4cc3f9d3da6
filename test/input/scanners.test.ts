import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csv } from '../../shared/input/formats/csv/syntax.ts';
import { json } from '../../shared/input/formats/json/syntax.ts';
import { textAt } from '../../shared/input/text/cells.ts';
import { RunReader } from '../../shared/input/text/run-reader.ts';
import { inferType } from '../../shared/input/values/evidence.ts';

const RUNS = { numRuns: Number(process.env.PINTAIL_RUNS ?? 3000), seed: Number(process.env.PINTAIL_SEED ?? 1) };
const wanted = { has: () => true, nulls: ['-1', 'none'] };

/** All that a load takes from a run of records. */
function read(syntax, layout, columns, text) {
  const reader = new RunReader(syntax, layout, { columns, wanted, withEvidence: Boolean(syntax.hasTypedValues) });
  const noticed = [];
  const cells = reader.read(Buffer.from(text), (row) => noticed.push(row));
  const values = columns.map((column) => {
    const spans = cells.spansOf(column);
    const own = Array(cells.rows).fill(null);
    for (let at = 0; at < spans.length; at += 3) own[spans[at]] = textAt(cells.text, spans[at + 1], spans[at + 2]);
    return own;
  });
  const { names, evidence, twins } = reader.keys;
  return { values, lines: cells.lines, noticed, names, types: evidence.map(inferType), twins };
}

/** Gives the share of the texts that the scanner took. */
function compare(syntax, cases, columns) {
  let scanned = 0;
  fc.assert(
    fc.property(cases, ([layout, text]) => {
      if (syntax.scanner(layout)(Buffer.from(text), wanted)) scanned++;
      expect(read(syntax, layout, columns, text)).toEqual(
        read({ ...syntax, scanner: undefined }, layout, columns, text),
      );
    }),
    RUNS,
  );
  return scanned / RUNS.numRuns;
}

/** The text, or at times the text with something put in, taken out or cut off. */
const damaged = (texts, marks) =>
  fc
    .tuple(texts, fc.nat(), fc.constantFrom('', ...marks), fc.constantFrom(-1, -1, 0, 1, Infinity))
    .map(([text, place, mark, removed]) => {
      const at = place % text.length;
      return (removed < 0 ? text : text.slice(0, at) + mark + text.slice(at + removed)).toWellFormed() || '\n';
    });
const linesOf = (line) =>
  fc
    .tuple(fc.array(line, { minLength: 1, maxLength: 5 }), fc.constantFrom('\n', '\r\n'), fc.boolean())
    .map(([lines, end, isEnded]) => lines.join(end) + (isEnded ? end : '') || end);

test('the CSV scanner finds what the parser does, or gives up', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab1 é中\0\u00a0\ufeff",\n', 'z'.repeat(60)), maxLength: 4 });
  const field = text.chain((value) => {
    const quoted = `"${value.replaceAll('"', '""')}"`;
    return /[",\n]/.test(value) ? fc.constant(quoted) : fc.constantFrom(value, quoted);
  });
  const cases = fc
    .record({ width: fc.constantFrom(1, 3), quote: fc.constantFrom('"', '"', ''), end: fc.constantFrom('', '', ',') })
    .chain(({ width, quote, end }) => {
      const line = fc.array(field, { minLength: width, maxLength: width }).map((fields) => fields.join() + end);
      const layout = { delimiter: ',', quote, width, header: width === 1 ? 'a' : 'a,b,1' };
      return fc.tuple(fc.constant(layout), damaged(linesOf(line), [...'",\r\n ', '\na,b,1\n']));
    });
  expect(compare(csv, cases, [{ name: 'a', index: 0 }])).toBeGreaterThan(0.1);
  const wide = cases.filter(([{ width }]) => width === 3);
  expect(
    compare(
      csv,
      wide,
      [2, 1, 2].map((index) => ({ name: `c${index}`, index })),
    ),
  ).toBeGreaterThan(0.1);
});

test('the JSON scanner finds the values, keys and types that the parser does, or gives up', () => {
  const key = fc.constantFrom('"a"', '"bb"', '"long key"', '"é"', '"\\u0061"', '"A"', '""');
  const scalar = fc.oneof(
    fc.constantFrom('null', 'true', 'false', '0', '-1', '1.234', '1e3', '-0.5E-2', '9007199254740993', '1'.repeat(25)),
    fc.constantFrom('""', '"none"', '"NA"', '"12"', '"2024-01-31"', '"2024-01-31T01:02:03Z"', '"01/02/2024"'),
    fc.constantFrom('"\\ud83d\\ude00"', '"\\ud83d"', '"\\\\"', '"\\/"', '"\ufeff!#]"'),
    fc.string({ unit: 'grapheme', maxLength: 5 }).map((text) => JSON.stringify(text)),
  );
  const space = fc.constantFrom('', '', ' ', '\t');
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3, depthSize: 'small' }, scalar, scalar, tie('object'), tie('list')),
    list: fc
      .tuple(fc.array(tie('value'), { maxLength: 3 }), space)
      .map(([all, gap]) => `[${gap}${all.join(`,${gap}`)}]`),
    object: fc
      .tuple(fc.uniqueArray(fc.tuple(key, tie('value')), { maxLength: 3, selector: ([name]) => name }), space)
      .map(([members, gap]) => `{${members.map((member) => member.join(`${gap}:${gap}`)).join(`,${gap}`)}${gap}}`),
  }));
  const cases = fc.tuple(fc.constant({}), damaged(linesOf(object), [...'"\\,:{}[]0.e-\r\n\x01 ', 'NaN']));
  const columns = ['a', 'BB', 'long key', 'é', 'absent'].map((name) => ({ name }));
  expect(compare(json, cases, columns)).toBeGreaterThan(0.1);
});
