import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withDatabase } from '../../shared/sql/database.ts';
import { seeded } from '../protocol/scheduler.ts';
import { dataFolder, readTable } from './support.ts';

const AS_JSON = 'SELECT to_json(v)::VARCHAR AS json FROM t';
const TEXTS = ['', 'a', 'null', 'north', 'tab\t"é"\\', '{"a":1}', '😀', 'some longer text'];
const NAMES = ['a', 'list', 'element', 'key', 'x y', 'é"'];

/** A maker of values that all have one random structure, with NULLs, empty lists and missing keys all through it. */
function structure(random, depth) {
  const below = (count) => Math.floor(random() * count);
  const kind = depth === 0 ? below(2) : depth > 3 ? 2 + below(4) : below(6);
  const inner = Array.from({ length: kind < 2 ? 1 + kind * below(4) : 0 }, () => structure(random, depth + 1));
  const first = below(NAMES.length);
  const make = [
    () => Array.from({ length: below(4) }, inner[0]),
    () =>
      Object.fromEntries(
        inner.flatMap((field, at) => (below(4) ? [[NAMES[(first + at) % NAMES.length], field()]] : [])),
      ),
    () => TEXTS[below(TEXTS.length)],
    () => below(2e6) - 1e6,
    () => (random() - 0.5) * 10 ** (below(20) - 10),
    () => below(2) === 0,
  ][kind];
  return () => (below(6) ? make() : null);
}

async function expectAsDuckDb(files) {
  const data = dataFolder(files);
  const { rows, types, messages } = await readTable(data, { sql: AS_JSON });
  const expected = await withDatabase({ folder: data }, (database) =>
    database.rows<any>(`WITH t AS (FROM read_json('${join(data, 't', '*')}', columns = {v: '${types.v}'})) ${AS_JSON}`),
  );
  expect(messages).toEqual([]);
  expect(types.v).toMatch(/STRUCT|\[\]/);
  expect(rows.flat()).toEqual(expected.map(({ json }) => json));
}

const lines = (count, make) =>
  Array.from({ length: count }, (_, id) => `${JSON.stringify({ id, v: make(id) })}\n`).join('');

test.each(Array.from({ length: 15 }, (_, seed) => seed + 1))(
  'random structure %i is loaded as DuckDB reads it',
  (seed) => {
    const make = structure(seeded(seed), 0);
    // Small files share a row group, and a large one takes several runs.
    const [files, rows] = seed % 5 ? [20, 30] : [1, 20_000];
    return expectAsDuckDb(
      Object.fromEntries(Array.from({ length: files }, (_, at) => [`${10 + at}.jsonl`, lines(rows, make)])),
    );
  },
);

test.each([
  ['a value that only DuckDB converts', { name: 'x', tags: ['a'], size: 1e300 }],
  ['a value of another kind', { name: 5, tags: ['a', { b: 1 }] }],
  ['a new key', { name: 'x', late: [[1], []] }],
  ['an empty object', { name: 'x', more: {} }],
])('%s in the middle of a file changes no other row', (_, odd) =>
  expectAsDuckDb({
    'a.jsonl': lines(20_000, (id) =>
      id === 15_000 ? odd : { name: `n${id % 9}`, tags: TEXTS.slice(id % 7), size: id / 8 },
    ),
  }),
);

test('small files that DuckDB converts share a part with those that it need not', () => {
  const maker = (file) => (id) => ({ size: file % 7 === 3 ? 1e300 : id, tags: [{ on: id % 2 === 0, more: {} }] });
  return expectAsDuckDb(
    Object.fromEntries(Array.from({ length: 80 }, (_, at) => [`${10 + at}.jsonl`, lines(3, maker(at + 3))])),
  );
});
