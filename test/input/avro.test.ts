import { buffer } from 'node:stream/consumers';
import avro from 'avsc';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MB } from '../../shared/base/sizes.ts';
import { blocksOf } from '../../shared/input/formats/avro/blocks.ts';
import { readAvro } from '../../shared/input/formats/avro/container.ts';
import { remote } from '../support/engine.ts';
import { damaged, fixture, inChunks, runs, truncated, unlessRefused } from './format-support.ts';
import { dataFolder, readFile, readTable } from './support.ts';

const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

function written(schema, records, options = {}) {
  const encoder = new avro.streams.BlockEncoder(schema, { syncMarker: Buffer.from('0123456789abcdef'), ...options });
  for (const one of records) encoder.write(one);
  return buffer(encoder.end());
}

test.each(['null', 'deflate', 'snappy', 'zstandard', 'bzip2'])('blocks packed with %s are read', async (codec) => {
  expect((await readAvro(fixture(`${codec}.avro`))).records).toEqual([
    { id: 1n, name: 'Ada' },
    { id: 2n, name: 'Bo' },
  ]);
});

test('every type keeps its value', async () => {
  const { rows, types } = await readFile(fixture('types.avro'), {
    file: 'a',
    sql: 'SELECT COLUMNS(*)::VARCHAR FROM t',
  });
  expect(Object.entries(types).map(([name, type], at) => [name, type, rows[0][at]])).toEqual([
    ['big', 'BIGINT', '-9223372036854775808'],
    ['ratio', 'FLOAT', '0.1'],
    ['odd', 'DOUBLE', '-inf'],
    ['raw', 'BLOB', '\\x00\\xFF\\x5C'],
    ['state', 'VARCHAR', 'paid'],
    ['price', 'DECIMAL(20,2)', '-123456789012345678.05'],
    ['day', 'DATE', '1969-12-31'],
    ['clock', 'TIME', '23:59:01.000005'],
    ['at', 'TIMESTAMP WITH TIME ZONE', '1969-12-31 23:59:59.999999+00'],
    ['local', 'TIMESTAMP', '2024-03-01 00:00:00.123'],
    ['key', 'VARCHAR', '00000000-0000-0000-0000-000000000001'],
    ['note', 'VARCHAR', null],
    ['either', 'JSON', '7'],
    ['nothing', 'VARCHAR', null],
    ['counts', 'MAP(VARCHAR, BIGINT)', '{__proto__=9007199254740993}'],
    ['lines', expect.stringMatching(/^STRUCT.*INTEGER.*DATE.*\[\]$/), "[{'qty': 2, 'sent': 2024-02-29, 'gap': NULL}]"],
    ['chain', expect.stringMatching(/^STRUCT\("?next"? JSON\)$/), `{'next': '{"next":null}'}`],
  ]);
});

test('schemas that drift are united by name', async () => {
  const files = {
    'a.avro': await written(record('r', { id: 'int', s: record('s', { qty: 'int' }) }), [{ id: 1, s: { qty: 9 } }]),
    'b.avro': await written(
      record('r', { s: record('s', { city: 'string', qty: 'long' }), id: 'long', extra: 'boolean' }),
      [{ id: 2 ** 40, s: { city: 'Lyon', qty: 10 }, extra: true }],
    ),
  };
  expect((await readTable(dataFolder(files), { sql: 'SELECT id, s.qty, s.city, extra FROM t' })).rows).toEqual([
    [1, 9, null, null],
    [2 ** 40, 10, 'Lyon', true],
  ]);
});

test('a file is cut between blocks, and a bad value is named by its row', async () => {
  const records = Array.from({ length: 60 }, (_, id) => ({ id, text: id === 49 ? 'x' : '1' }));
  const file = await written(record('r', { id: 'int', text: 'string' }), records, { blockSize: 20 });
  for (const splitSize of [13, 100, undefined]) {
    const options = {
      splitSize,
      wrapStore: remote,
      yaml: 'columns: { id: integer, text: integer }',
      sql: 'SELECT id FROM t',
    };
    expect((await readFile(file, { ...options, columns: ['id'] })).rows).toEqual(records.map(({ id }) => [id]));
    expect((await readFile(file, options)).messages).toEqual([expect.stringContaining('row 50, column text')]);
  }
});

test('blocks that expand without bound are refused long before the last', async () => {
  const file = await written('bytes', [Buffer.alloc(16 * MB)], { codec: 'deflate' });
  const block = file.subarray(file.indexOf('0123456789abcdef') + 16);
  const whole = Buffer.concat([file, ...new Array(200).fill(block)]);
  let blocks = 0;
  const drain = async () => {
    for await (const _ of blocksOf({ stream: () => inChunks(whole) }, { source: { size: whole.length } })) blocks++;
  };
  await expect(drain()).rejects.toThrow('times its size');
  expect(blocks).toBeLessThan(40);
});

const SCHEMA = record('r', {
  id: 'int',
  text: ['null', 'string'],
  nulls: { type: 'array', items: 'null' },
  map: { type: 'map', values: { type: 'array', items: 'double' } },
});
const one = fc.record({
  id: fc.integer(),
  text: fc.option(fc.string({ unit: 'grapheme' })),
  nulls: fc.array(fc.constant(null)),
  map: fc.dictionary(fc.stringMatching(/^[a-z]*$/), fc.array(fc.double({ noNaN: true }))),
});

test('the records that another library wrote come back', () =>
  fc.assert(
    fc.asyncProperty(fc.array(one, { minLength: 1 }), fc.constantFrom('null', 'deflate'), async (records, codec) => {
      expect((await readAvro(await written(SCHEMA, records, { codec, blockSize: 200 }))).records).toEqual(records);
    }),
    runs(50),
  ));

test('a file that is cut short gives an error or whole blocks, and a damaged one never hangs', async () => {
  const records = fc.sample(one, { seed: 5, numRuns: 20 });
  const file = await written(SCHEMA, records, { blockSize: 200 });
  await fc.assert(
    fc.asyncProperty(truncated(file), damaged(file), async (cut, changed) => {
      const read = await unlessRefused(readAvro(cut));
      if (read)
        expect([read.records, String(cut.subarray(-6))]).toEqual([records.slice(0, read.records.length), 'abcdef']);
      expect((await unlessRefused(readAvro(changed)))?.records.length ?? 20).toBe(20);
    }),
    runs(300),
  );
});

test('a table with a damaged file has its one row or a clear error', () =>
  fc.assert(
    fc.asyncProperty(damaged(fixture('types.avro')), async (bytes) => {
      const read = await unlessRefused(readFile(bytes, { file: 'a.avro', sql: 'SELECT count(*) FROM t' }));
      if (read && read.messages.length === 0) expect(read.rows).toEqual([[1]]);
    }),
    runs(20),
  ));
