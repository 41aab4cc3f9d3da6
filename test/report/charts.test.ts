import { rmSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseChart } from '../../shared/catalog/chart-syntax.ts';
import { loadCatalog } from '../../shared/catalog/load-catalog.ts';
import { folderWith } from '../support/program.ts';

it.each([
  ['bar of flights by airport', { kind: 'bar', of: ['flights'], by: ['airport'] }],
  ['Line OF a, b BY date(y, m); log y', { kind: 'line', of: ['a', 'b'], by: ['y', 'm'], byDate: true, logY: true }],
  [
    'column of "sold by; us" by a, b; color "c d"',
    { kind: 'column', of: ['sold by; us'], by: ['a', 'b'], color: 'c d' },
  ],
  ['ccdf of n; fit power-law, log-normal;', { kind: 'ccdf', of: ['n'], by: [], fits: ['power-law', 'log-normal'] }],
  [
    'histogram of n; all keys; title: 5" disks; by size',
    { kind: 'histogram', of: ['n'], by: [], allKeys: true, title: '5" disks; by size' },
  ],
  ['scatter of title by title', { kind: 'scatter', of: ['title'], by: ['title'] }],
])('reads %s', (text, chart) => {
  expect(parseChart(text)).toEqual(chart);
});

describe('synthesis', () => {
  function load(files: Record<string, string>) {
    const folder = folderWith({ 'tills.table.yaml': 'columns: { shop: text, amount: double }', ...files });
    onTestFinished(() => rmSync(folder, { recursive: true }));
    return loadCatalog(folder);
  }

  it.each([
    ['bars of amount by shop', 'Did you mean bar?'],
    ['bar amount', 'like: bar of flights by airport'],
    ['bar of amount', 'bar of amount by COLUMN'],
    ['histogram of amount by shop', 'Write this chart as: histogram of amount'],
    ['bar of amount, amount by shop', 'is of one column'],
    ['bar of amount by shop; log y', 'not for a bar chart'],
    ['bar of amount by shop; colour shop', 'Did you mean color?'],
    ['line of amount by amount; log x log y', 'Put a ; before "log y"'],
    ['line of amount by date(amount)', 'a year, a month'],
    ['ccdf of amount; fit lognormal', 'Did you mean log-normal?'],
    ['bar of amont by shop', 'Did you mean amount?'],
    ['bar of shop by amount', 'needs shop to be a number'],
    ['line of amount by shop; log x', 'needs shop to be a number'],
  ])('refuses "%s" by file and line', async (chart, advice) => {
    const job = `-- Sales.\n-- chart: ${chart}\n-- chart: bar of amount by shop\nFROM tills`;
    const { message } = await load({ 'sales.sql': job }).catch((error) => error);
    expect(message).toContain('sales.sql:2: ');
    expect(message).toContain(advice);
  });

  it.each(['pie of n by shop', 'bar of m by shop'])('refuses "%s" in a TypeScript job likewise', async (chart) => {
    const job = `import { defineJob } from 'pintail/job';
      export default defineJob({
        input: { table: 'tills', columns: { shop: 'text' } }, output: { shop: 'text', n: 'integer' },
        charts: ['bar of n by shop',
          '${chart}'],
        *map() {}, *reduce() {},
      });`;
    await expect(load({ 'sales.job.ts': job })).rejects.toThrow('sales.job.ts:5: ');
  });
});
