import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, PINTAIL, succeed } from '../support/program.ts';

const ROWS = 40_000;
const CUSTOMERS = 2000;
// Half of the orders are customer 7's.
const customerOf = (order) => (order % 2 === 0 ? 7 : (order >> 1) % CUSTOMERS);
const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at)}\n`).join('');

it('joins through the second shuffle level, and shares a hot key among reducers', async () => {
  const cwd = folderWith({
    'data/orders/a.csv': `id,customer\n${lines(ROWS, (id) => `${id},${customerOf(id)}`)}`,
    'data/customers/a.csv': `customer,region\n${lines(CUSTOMERS, (id) => `${id},${id % 3}`)}`,
  });
  const query = 'SELECT region, sum(id) AS total FROM orders JOIN customers USING (customer) GROUP BY ALL ORDER BY ALL';
  const flags = ['--split-size', '2800', '--reducers', '128', '--join', 'repartition', '--stats', 'stats.json'];
  const { stdout } = await succeed(
    process.execPath,
    [PINTAIL, 'sql', query, '--data', 'data', '--format', 'json', ...flags],
    { cwd },
  );

  const totals = [0, 1, 2].map((region) => ({ region, total: 0 }));
  for (let id = 0; id < ROWS; id++) totals[customerOf(id) % 3].total += id;
  expect(JSON.parse(stdout)).toEqual(totals);
  const { stages } = JSON.parse(readFileSync(join(cwd, 'stats.json'), 'utf8'));
  expect(stages.find(({ label }) => label.endsWith('(second level)')).rowsIn).toBe(ROWS);
  expect(stages.find(({ role }) => role === 'reduce').largestTaskRowsIn).toBeLessThan(ROWS / 8);
});
