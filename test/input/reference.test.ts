import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { KB } from '../../shared/base/sizes.ts';
import { remote } from '../support/engine.ts';
import { expectedRows, hasReference, reference } from '../support/reference.ts';
import { builtIn, readFile, readTable } from './support.ts';

const bytes = (path) => readFileSync(reference('data', path));
const flights = { name: 'flights', yaml: builtIn('flights/flights') };

describe.runIf(hasReference).each([undefined, 64 * KB])('real files at split size %s', (splitSize) => {
  const layout = (name, options) => readTable(reference('data/layouts', name), { ...flights, splitSize, ...options });
  const common = ['flight_date', 'carrier', 'origin', 'dest', 'dep_delay', 'cancelled', 'tail_number'];

  test.each(['picker-2021', 'picker-today', 'prezipped', 'prezipped-older', 'data-expo', 'key-value', 'parquet'])(
    'the %s layout gives the route delays that pandas does',
    async (name) => {
      const sql =
        'SELECT origin, dest, avg(arr_delay) AS delay FROM t GROUP BY ALL HAVING delay IS NOT NULL ORDER BY ALL';
      const { rows, messages } = await layout(name, {
        columns: ['origin', 'dest', 'arr_delay'],
        sql,
        wrapStore: remote,
      });
      expect(messages).toEqual([]);
      expect(rows).toEqual(
        expectedRows('route-delay', 'layouts').map((row) => [
          row.origin,
          row.dest,
          expect.closeTo(row.avg_arr_delay, 9),
        ]),
      );
    },
  );

  test('all eight layouts hold the same flights', async () => {
    // The layout of clock times has none for a flight that was cancelled after it left the gate.
    const withoutCancelled = (row) => (row[5] ? row.with(4, null) : row);
    const original = await layout('picker-2021', { columns: common });
    expect(original.rows).toHaveLength(2000);
    for (const name of readdirSync(reference('data/layouts'))) {
      const { rows, messages, warnings } = await layout(name, { columns: common });
      expect({ name, messages, warnings }).toEqual({ name, messages: [], warnings: [] });
      expect(rows.map(withoutCancelled)).toEqual(original.rows.map(withoutCancelled));
    }
  });

  test('only the key-value layout lacks a required column', async () => {
    for (const name of readdirSync(reference('data/layouts'))) {
      const { problems } = await layout(name);
      const missing = {
        column: 'dep_time',
        message: expect.stringContaining('flights/2019-01.txt has no column dep_time'),
      };
      expect(problems).toEqual(name === 'key-value' ? [missing] : []);
    }
  });

  test('shifted rows make inferred columns text, and are an error in a declared one', async () => {
    const movies = bytes('awkward/movies-shifted-rows.csv');
    const inferred = await readFile(movies, { splitSize, sql: 'SELECT count(*) FROM t' });
    expect(inferred.rows).toEqual([[45_436]]);
    expect(inferred.types).toMatchObject({
      movie_id: 'VARCHAR',
      budget: 'VARCHAR',
      popularity: 'VARCHAR',
      revenue: 'DOUBLE',
    });
    expect(inferred.warnings.join('\n')).toMatch(/popularity is text because of .* line 35566/);
    const declared = await readFile(movies, { splitSize, yaml: 'columns: { movie_id: integer }' });
    expect(declared.messages).toEqual([expect.stringContaining('t/a.csv, line 19724, column movie_id: "1997-08-20"')]);
  });

  test('flights saved again by Excel load', async () => {
    const sql = 'SELECT count(*), min(flight_date), count(flight_date) FROM t';
    const { rows, messages } = await readFile(bytes('awkward/T_ONTIME_REPORTING_2023_excel_resaved.csv'), {
      yaml: flights.yaml,
      splitSize,
      sql,
    });
    expect(messages).toEqual([]);
    expect(rows).toEqual([[6068, '2023-01-01', 6068]]);
  });

  test('months with different columns are united by name, with a warning', async () => {
    const { rows, warnings } = await readTable(reference('data/awkward'), {
      name: 'drifting-columns',
      splitSize,
      sql: 'SELECT count(*), count(FL_DATE) FROM t',
    });
    expect(rows).toEqual([[6106, 6106]]);
    expect(warnings[0]).toContain('different columns');
  });

  test.each([
    ['ESCC-payment-data-Q2281011', 5767, 'Name', '£512'],
    ['mth-10-january-2014', 89, 'Department Family', '2014-01-31'],
    ['test-utf16-bom', 3, 'test text', '2014-02-11'],
    ['test-utf8-bom', 3, 'test text', '2014-02-11'],
    ['2010_Occupations', 1110, 'O*NET-SOC 2010 Code', expect.stringMatching(/^Determine/)],
    ['HEFCE_organogram_junior_data_31032011', 82, 'Parent Department', 'Education and Participation'],
    ['HXL_3W_samples_draft_Multilingual', 35, '000', 'Implementador'],
    ['EG', 29, 'المحافظة', 40],
    ['test009', 3, 'GID', 'Celtis australis'],
  ])('%s has %i rows', async (file, count, firstColumn, thirdCell) => {
    const { rows, messages, dataset } = await readFile(bytes(`csv-suite/w3c-csvw/${file}.csv`), { splitSize });
    expect(messages).toEqual([]);
    expect([rows.length, dataset.columns[0].name, rows[0][2]]).toEqual([count, firstColumn, thirdCell]);
  });
});

test.runIf(hasReference)('every file of csv-spectrum gives its cells', async () => {
  const names = readdirSync(reference('data/csv-suite/csv-spectrum')).filter((name) => name.endsWith('.csv'));
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const { rows, dataset } = await readFile(bytes(`csv-suite/csv-spectrum/${name}`));
    const cells = rows.map((row) =>
      Object.fromEntries(row.map((cell, at) => [dataset.columns[at].name, String(cell ?? '')])),
    );
    expect(cells).toEqual(JSON.parse(bytes(`csv-suite/csv-spectrum/${name.replace('.csv', '.json')}`).toString()));
  }
});

test.runIf(hasReference).each([
  ['flights/airlines', 545],
  ['flights/aircraft', 5029],
  ['flights/carrier_names', 1633],
  ['flights/airport_names', 6520],
  ['movies/movies', 45_430],
  ['movies/movie_genres', 91_005],
  ['movies/ratings', 100_004],
  ['examples/employees', 50],
  ['examples/departments', 7],
])('the built-in table %s has %i rows', async (path, count) => {
  const table = { name: path.split('/')[1], yaml: builtIn(path), sql: 'SELECT count(*) FROM t' };
  const { rows, messages, warnings } = await readTable(reference('data/tables'), table);
  expect({ rows, messages }).toEqual({ rows: [[count]], messages: [] });
  expect(warnings).toEqual(table.name === 'aircraft' ? [expect.stringMatching(/^549 short/)] : []);
});
