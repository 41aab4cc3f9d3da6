import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { UsageError } from '../../shared/base/errors.ts';
import { parseJobHeader } from '../../shared/catalog/job-header.ts';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { temporaryFolder } from '../support/engine.ts';
import { writeFiles } from '../support/program.ts';

const TABLE = { 'sales.table.yaml': 'columns:\n  shop: text\n  day: date\n  amount: integer\n' };

function load(files) {
  const folder = temporaryFolder();
  writeFiles(folder, { ...TABLE, ...files });
  return { folder, catalog: loadCatalog(folder) };
}

describe('a job header', () => {
  it('gives the description, key, sort, parameters and sink', () => {
    const text = [
      '-- Takings by shop,',
      '-- from https://example.com.',
      '--',
      '-- Note: a second paragraph is a remark.',
      '-- Key: shop, "till, no"',
      '--sort: day DESC, amount',
      "-- param: region = 'north: east'",
      '-- param: least=5',
      '-- sink: S3',
      'SELECT 1',
      '-- key: too late',
    ].join('\r\n');
    expect(parseJobHeader(text, 'takings', 'takings.sql')).toMatchObject({
      description: 'Takings by shop, from https://example.com.',
      key: ['shop', 'till, no'],
      sort: [
        { name: 'day', descending: true },
        { name: 'amount', descending: false },
      ],
      params: { region: { default: "'north: east'" }, least: { default: '5' } },
      sink: 's3',
    });
  });
});

describe('a jobs folder', () => {
  it('is read through its subfolders, the same wherever it lies', async () => {
    const files = { 'north/by-shop.sql': '\uFEFF-- key: SHOP\nSELECT shop FROM sales', '.drafts/broken.sql': 'SELEC' };
    const [first, second] = [await load(files).catalog, await load(files).catalog];
    expect(first.jobs.map(({ name, file }) => [name, file])).toEqual([['by-shop', 'north/by-shop.sql']]);
    expect(second).toEqual(first);
  });

  it.each([
    ['-- kye: shop\nSELECT shop FROM sales', 1, 'Did you mean key?'],
    ['-- About.\n-- key: shops\nSELECT shop FROM sales', 2, 'Did you mean shop?'],
    ['-- key: till\nSELECT shop, count(*) AS n FROM undeclared GROUP BY ALL', 1, 'key: names till'],
    ['-- key: shop day\nFROM sales', 1, 'Separate names with commas'],
    ['-- key:\nFROM sales', 1, 'not a column name'],
    ['-- key: shop, shop\nFROM sales', 1, 'twice'],
    ['-- key: shop\n-- key: day\nFROM sales', 2, 'twice'],
    ['\n-- sink: redis\nFROM sales', 2, 's3 or dynamodb'],
    ['-- param: least\nFROM sales', 1, 'SQL literal'],
    ['-- param: unused = (SELECT\nFROM sales', 1, 'literal'],
    ['-- key: shop\n-- sort: day\nFROM sales ORDER BY shop, day DESC', 2, 'must agree with ORDER BY'],
    ['-- sort: days\nSELECT list(day) AS days FROM sales', 1, 'DATE[]'],
    ['SELECT shop AS pk FROM sales', 1, 'cannot be named pk'],
    ['SELECT shop AS sk FROM undeclared', 1, 'cannot be named sk'],
    ['-- Not now.\nSELECT shop,\n  now() AS seen\nFROM sales', 3, 'cannot use now'],
    ['SELECT shop\nFROM sales\nWHERE WHERE amount', 3, 'syntax error'],
    ['SELECT shop,\n  amont\nFROM sales', 2, 'amount'],
    ['DELETE FROM sales', 1, 'one SELECT'],
  ])('refuses %j at line %i', async (sql, line, message) => {
    const { folder, catalog } = load({ 'bad.sql': sql });
    const error = await catalog.catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(`${join(folder, 'bad.sql')}:${line}: `);
    expect(error.message).toContain(message);
  });

  it.each([
    [{ 'By_Shop.sql': 'FROM sales' }, /By_Shop\.sql:1: .*only a-z/],
    [{ 'a/twin.sql': 'FROM sales', 'b/twin.sql': 'FROM sales' }, /twin is already taken/],
    [{ 'code.job.ts': 'export default {\n  input: ,\n}' }, /code\.job\.ts:2: /],
    [{ 'code.job.ts': 'export const job = 1;' }, /export default/],
    [
      { 'code.job.ts': "export default {\n  input: { table: 'sales', columns: { shop: 'string' } } }" },
      /code\.job\.ts:2: input\.columns\.shop/,
    ],
  ])('refuses %j', (files, message) => expect(load(files).catalog).rejects.toThrow(message));
});
