import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { stackOutputs } from '../../cli/local/cdk.ts';
import { NPM_ENV } from '../support/checkout.ts';
import { folderWith, succeed } from '../support/program.ts';
import { monthOfSales, SALES_JOBS, salesIn, settle, statusOf } from '../support/sales.ts';
import { onLocalStack, startStack } from '../support/stack.ts';

vi.setConfig({ testTimeout: 400_000 });

/** The commit of every release. Add each new one, and remove none. */
const RELEASES = ['746977e'];

const JOBS = {
  ...SALES_JOBS,
  'kinds.sql': `-- key: shop, day
    SELECT shop, DATE '2024-01-01' + amount % 3 AS day, avg(amount) AS mean, sum(amount * 0.01) AS pounds,
      list(id ORDER BY id)[:2] AS ids, {'most': max(amount), 'note': NULL} AS extremes
    FROM sales GROUP BY ALL ORDER BY ALL`,
  // The first release adds these up with other last digits.
  'floats.sql': `-- key: shop
    SELECT shop, sum(amount / 7) AS total, {'mean': avg(amount / 3), 'spread': stddev(amount / 7)} AS more
    FROM sales GROUP BY ALL`,
  // Large enough to be published in slices.
  'ids.sql': 'SELECT i, count(id) AS sales FROM range(5100) t(i) LEFT JOIN sales ON id = i GROUP BY i ORDER BY i',
};

/** A release's sources, from the history, with the packages of its own lockfile. It is run unbuilt. */
async function checkOut(commit: string): Promise<string> {
  const folder = folderWith();
  await succeed('git', ['archive', '--output', join(folder, 'release.tar'), commit]);
  await succeed('tar', ['-xf', 'release.tar'], { cwd: folder });
  await succeed('npm', ['ci', '--include=dev', '--ignore-scripts'], { cwd: folder, env: NPM_ENV });
  return folder;
}

// It needs the proxy, to see every write.
describe.skipIf(onLocalStack).each(RELEASES)('a stack with answers, deployed from %s', (commit) => {
  let release: string;
  let stack;
  let sales;
  const releasedCommand = (...args: string[]) =>
    succeed(process.execPath, ['--import', 'tsx', 'cli/main.ts', ...args], { cwd: release, env: stack.env });

  beforeAll(async () => {
    release = await checkOut(commit);
    stack = await startStack({ jobs: JOBS, proxy: true, checkout: release });
    sales = salesIn(stack);
    await Promise.all([0, 1].map((month) => sales.put(`${month}.csv`, monthOfSales(month))));
    await releasedCommand('wait');
    await sales.expectPublished();
  }, 600_000);
  afterAll(async () => {
    await stack?.stop();
    if (release) rmSync(release, { recursive: true, force: true });
  });

  it('is deployed over with its buckets and tables kept, and no item written', async () => {
    const before = await stack.items();
    const requests: string[] = [];
    stack.proxy.intercept(({ operation }) => void requests.push(operation));
    // A changed limit makes sure that the new code computes every job.
    await stack.redeploy({ maxItems: 1_000_000 });
    await settle(stack);

    expect((await statusOf(stack)).lastRun).toMatchObject({ state: 'succeeded', itemsWritten: 0, itemsDeleted: 0 });
    expect(await stackOutputs(stack.emulator, stack.name)).toMatchObject(stack.outputs);
    expect(requests).toContain('TransactWriteItems');
    expect(requests).not.toContain('BatchWriteItem');
    expect(await stack.items()).toEqual(before);
    expect((await stack.pintail('verify')).status).toBe(0);
  });

  it("then follows its bucket, and answers that release's command", async () => {
    const before = await stack.items('floats');
    await sales.remove('0.csv');
    await vi.waitFor(sales.expectPublished, { timeout: 200_000, interval: 500 });
    await releasedCommand('wait');
    const [untouched, , all] = await stack.items('floats');
    expect(before).toContainEqual(untouched);
    expect(all.total).toBeCloseTo(sales.totals().find(({ shop }) => shop === 'all').total / 7);
    expect(JSON.parse((await releasedCommand('query', 'totals', '--format', 'json')).stdout)).toEqual(sales.totals());
    const ids = await releasedCommand('query', 'ids', '--from', '5100', '--format', 'json');
    expect(JSON.parse(ids.stdout)).toEqual([{ i: 5099, sales: 0 }]);
  });
});
