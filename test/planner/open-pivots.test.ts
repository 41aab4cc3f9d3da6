import { expect, test } from 'vitest';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { estimatingRunner } from '../../shared/planner/explain/estimating-runner.ts';
import { temporaryFolder } from '../support/engine.ts';
import { writeFiles } from '../support/program.ts';
import { execute } from './support/answers.ts';

const GROWTH = 'SELECT shop, "2024" - "2023" AS growth\nFROM (PIVOT sales ON year USING sum(total))';

function deployed(sql) {
  const folder = temporaryFolder();
  writeFiles(folder, {
    'sales.table.yaml': 'columns: { shop: VARCHAR, year: INTEGER, total: DOUBLE }',
    'growth.sql': sql,
  });
  return loadCatalog(folder);
}

test.each([`-- key: shop\n${GROWTH}`, '-- key: shop\n-- sort: "2024"\nPIVOT sales ON year USING sum(total)'])(
  'a deployed job may name the columns of a PIVOT with no IN list: %j',
  async (sql) => expect((await deployed(sql)).jobs).toHaveLength(1),
);

test.each([
  [GROWTH.replace('ON year', 'ON yeer'), /growth\.sql:2: .*yeer/],
  [`-- key: shp\n${GROWTH}`, /growth\.sql:1: key: names shp/],
])('a mistake that needs no data is still found: %j', (sql, message) => expect(deployed(sql)).rejects.toThrow(message));

test('such a job can be estimated before its values are known', async () => {
  const columns = ['shop', 'year', 'total'].map((name) => ({ name, type: 'INTEGER' }));
  const tables = new Map([['sales', { columns, parts: [{ kind: 'table', rows: 1000, bytes: 8000 }] }]]);
  const { plan } = await execute(GROWTH, { tables, runner: estimatingRunner });
  expect(plan.stages.at(-1).sql).toContain('PIVOT');
});
