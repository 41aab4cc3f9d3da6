import { expect } from 'vitest';
import { withoutKeys } from './stack.ts';

/** Jobs that between them use every role: one combined and shuffled, one with an item a row, one on another table. */
export const SALES_JOBS = {
  'sales.table.yaml': 'columns:\n  id: integer\n  shop: text\n  amount: integer\n',
  'totals.sql':
    '-- key: shop\nSELECT shop, count(*) AS sales, sum(amount) AS total FROM sales GROUP BY shop ORDER BY shop',
  'large.sql': '-- sort: id\nSELECT id, amount FROM sales WHERE amount >= 90 ORDER BY id',
  'staff.sql': 'SELECT count(*) AS people FROM staff',
};

/** A month's sales. Each month sells in the shop `all`, and in two of its own. */
export function monthOfSales(month, { rows = 300, edition = 0 } = {}) {
  return Array.from({ length: rows }, (_, index) => ({
    id: month * 100_000 + index,
    shop: ['all', `a${month}`, `b${month}`][index % 3],
    amount: (index * 37 + month + edition * 11) % 100,
  }));
}

/** Keeps the test's own copy of the `sales` table, and works out the jobs' answers from it without SQL. */
export function salesIn(stack) {
  const files = new Map();
  const all = () => [...files.values()].flat();
  const sales = {
    async put(name, rows) {
      files.set(name, rows);
      await stack.put(`sales/${name}`, `id,shop,amount\n${rows.map((row) => `${Object.values(row)}\n`).join('')}`);
    },
    async remove(name) {
      files.delete(name);
      await stack.remove(`sales/${name}`);
    },
    totals() {
      const shops = [...new Set(all().map(({ shop }) => shop))].sort();
      return shops.map((shop) => {
        const own = all().filter((sale) => sale.shop === shop);
        return { shop, sales: own.length, total: own.reduce((total, { amount }) => total + amount, 0) };
      });
    },
    large: () =>
      all()
        .filter(({ amount }) => amount >= 90)
        .map(({ id, amount }) => ({ id, amount }))
        .sort((a, b) => a.id - b.id),
    async expectPublished() {
      expect((await stack.items('totals')).map(withoutKeys)).toEqual(sales.totals());
      expect((await stack.items('large')).map(withoutKeys)).toEqual(sales.large());
    },
  };
  return sales;
}

export async function statusOf(stack) {
  const status = JSON.parse((await stack.pintail('status', '--format', 'json')).stdout);
  return { ...status, job: (name) => status.jobs.find((job) => job.name === name) };
}

/** Runs `pintail wait`, which must end with the given status. */
export async function settle(stack, status = 0) {
  const result = await stack.pintail('wait', '--timeout', '200');
  expect(result.status, result.stderr).toBe(status);
  return result;
}
