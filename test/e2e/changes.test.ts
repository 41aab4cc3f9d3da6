import { GetObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { monthOfSales, SALES_JOBS, salesIn, settle, statusOf } from '../support/sales.ts';
import { startStack, withoutKeys } from '../support/stack.ts';

vi.setConfig({ testTimeout: 300_000 });

let stack;
let sales;
beforeAll(async () => {
  stack = await startStack({ jobs: SALES_JOBS });
  sales = salesIn(stack);
});
afterAll(() => stack?.stop());

const objectsIn = async (Bucket, Prefix = '') =>
  (await stack.s3.send(new ListObjectsV2Command({ Bucket, Prefix }))).Contents?.map(({ Key, ETag }) => [Key, ETag]) ??
  [];

/** Waits without triggering a run, so that only the stack's own events can bring the answer. */
const eventually = (check) => vi.waitFor(check, { timeout: 200_000, interval: 500 });

// Each test goes on from the state that the one before left.
describe('a table that changes', () => {
  it('is answered from its upload events alone', async () => {
    await Promise.all(Array.from({ length: 12 }, (_, month) => sales.put(`${month}.csv`, monthOfSales(month))));
    await eventually(sales.expectPublished);
    await settle(stack);
    expect((await statusOf(stack)).job('staff')).toMatchObject({
      state: 'waiting',
      reason: 'The table staff has no files.',
    });
  });

  it('loads and maps only a new file, and writes only the items that it changes', async () => {
    const month = monthOfSales(12);
    await sales.put('12.csv', month);
    await settle(stack);

    await sales.expectPublished();
    const { lastRun } = await statusOf(stack);
    const freshTasks = ({ tasks, cachedTasks }) => tasks - cachedTasks;
    const loads = lastRun.stages.filter(({ role }) => role === 'load');
    expect(loads.map((stage) => [stage.tasks, freshTasks(stage), stage.rowsIn])).toEqual([[13, 1, month.length]]);
    const maps = lastRun.stages.filter(({ role, tasks }) => role === 'map' && tasks >= 13);
    expect(maps.map(freshTasks)).toEqual([1, 1]);
    const newLargeSales = month.filter(({ amount }) => amount >= 90).length;
    expect(lastRun).toMatchObject({ itemsWritten: 3 + newLargeSales, itemsDeleted: 0 });
  });

  it('writes nothing when there is nothing to do, even if a file is uploaded again', async () => {
    const { WorkBucket, ResultsBucket } = stack.outputs;
    const state = async () => [
      await objectsIn(WorkBucket, 'runs/'),
      await objectsIn(ResultsBucket),
      (await statusOf(stack)).lastRun,
    ];
    const before = await state();
    await sales.put('12.csv', monthOfSales(12));
    expect((await settle(stack)).stderr).toContain('up to date');
    expect(await state()).toEqual(before);
  });

  it('follows a replaced file, a deleted one, and one with an awkward name', async () => {
    await sales.put('3.csv', monthOfSales(3, { rows: 100, edition: 1 }));
    await sales.remove('4.csv');
    await sales.put("new + old/50% ünï's [1]&.csv", monthOfSales(13));
    await eventually(sales.expectPublished);
    await settle(stack);
    expect(await stack.query('totals#a4')).toEqual([]);
  });

  it('lists the Parquet of its answer in latest.json, and keeps no more than two versions', async () => {
    const Bucket = stack.outputs.ResultsBucket;
    const { Body } = await stack.s3.send(new GetObjectCommand({ Bucket, Key: 'large/latest.json' }));
    const latest = JSON.parse(await Body.transformToString());
    const stored = (await objectsIn(Bucket, 'large/')).map(([key]) => key);

    expect(latest).toMatchObject({ job: 'large', rows: sales.large().length });
    expect(stored).toEqual(expect.arrayContaining(latest.files));
    expect(new Set(stored.map((key) => key.split('/')[1])).size).toBe(3);
    expect(JSON.parse((await stack.pintail('query', 'totals', '--format', 'json')).stdout)).toEqual(sales.totals());
  });

  it('answers one-off queries without touching what is published', async () => {
    const before = await stack.items();
    const sql = 'SELECT sum(amount) AS total FROM sales WHERE shop = $shop';
    const { stdout, stderr } = await stack.pintail('sql', sql, '--param', 'shop=all', '--format', 'json');
    expect(stdout, stderr).not.toBe('');
    expect(JSON.parse(stdout)).toEqual([{ total: sales.totals().find(({ shop }) => shop === 'all').total }]);
    expect(JSON.parse((await stack.pintail('run', 'large', '--format', 'json')).stdout)).toEqual(sales.large());
    expect(await stack.pintail('sql', 'SELECT amont FROM sales')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('amount'),
    });
    expect(await stack.items()).toEqual(before);
  });

  it('takes up new, changed and removed jobs when they are deployed, with no upload', async () => {
    const { 'large.sql': _removed, ...kept } = SALES_JOBS;
    await stack.redeploy({
      jobs: {
        ...kept,
        'totals.sql': 'SELECT count(DISTINCT shop) AS shops FROM sales',
        'parity.job.ts': `
          import { defineJob } from 'pintail/job';
          export default defineJob({
            input: { table: 'sales', columns: { id: 'integer' } },
            output: { odd: 'boolean', sales: 'integer' },
            key: ['odd'],
            *map({ id }) { yield [id % 2 === 1, 1]; },
            *reduce(odd, ones) { yield { odd, sales: ones.length }; },
          });`,
      },
    });
    const half = sales.totals().reduce((count, shop) => count + shop.sales, 0) / 2;
    await eventually(async () =>
      expect((await stack.items()).map((item) => [item.pk, withoutKeys(item)])).toEqual([
        ['parity#false', { odd: false, sales: half }],
        ['parity#true', { odd: true, sales: half }],
        ['totals', { shops: sales.totals().length }],
      ]),
    );
    await settle(stack);
    expect((await statusOf(stack)).jobs.map(({ name }) => name)).toEqual(['parity', 'staff', 'totals']);
    expect(await objectsIn(stack.outputs.ResultsBucket, 'large/')).toEqual([]);
  });

  it('has no items once its files are gone', async () => {
    for (const [key] of await objectsIn(stack.outputs.InputBucket)) await stack.remove(key);
    await settle(stack);
    expect(await stack.items()).toEqual([]);
    expect((await statusOf(stack)).job('totals').state).toBe('waiting');
  });
});
