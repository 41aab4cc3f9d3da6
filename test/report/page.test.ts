import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { project, SHOP } from '../cli/support.ts';
import { CHROMIUM, launchBrowser, openPage } from './browser.ts';

const MARKUP = '</script><!--<script><img src=x onerror=alert(1)><b>$&';

const { folder, embedded } = project({
  ...SHOP,
  'jobs/markup.sql': `-- ${MARKUP}
-- key: "${MARKUP}"
-- chart: bar of n by label; color label; title ${MARKUP}
SELECT '${MARKUP}' AS "${MARKUP}", '${MARKUP}' AS label, 1 AS n`,
  'jobs/markup-error.sql': `SELECT (shop || '${MARKUP}')::INTEGER AS n FROM tills`,
  'jobs/routes.sql': `-- key: origin, dest
-- chart: line of n by date(year, month)
SELECT origin, dest, 2024 AS year, month, 10 * month AS n
FROM (VALUES ('A', 'X', 2), ('A', 'Y', 14), ('B', 'Z', 3), ('B', NULL, 1)) AS routes(origin, dest, months), range(1, 15) AS t(month)
WHERE month <= months ORDER BY ALL`,
  'jobs/sizes.sql': `-- chart: histogram of n; log x
-- chart: ccdf of n; fit power-law, log-normal
FROM (VALUES (0), (1), (10), (10), (100)) AS t(n)`,
  'jobs/huge.sql': `-- key: k
-- chart: line of n by n
-- chart: histogram of n
SELECT CASE WHEN range < 995 THEN 'large' ELSE 'small' END AS k, range AS n FROM range(1000) ORDER BY n`,
  'jobs/awkward.sql': `-- chart: bar of n by label
-- chart: column of n by label; color at
-- chart: column of n by one
-- chart: line of n, one by at; log y
-- chart: line of n by label
-- chart: scatter of n by one; log x
-- chart: histogram of one; log x
-- chart: histogram of n
-- chart: ccdf of one; fit log-normal
-- chart: line of nothing by one
SELECT *, 1 AS one, NULL::INTEGER AS nothing
FROM (VALUES ('red', -2::DOUBLE, TIMESTAMP '2024-01-01 10:00'), ('red', 3, '2024-01-01 11:00'), ('7', 'nan', NULL), (NULL, 5, NULL)) AS t(label, n, "at")`,
  'jobs/empty.sql': '-- chart: bar of amount by shop\nFROM tills WHERE amount < 0',
});

let written: Awaited<ReturnType<typeof embedded>>;
beforeAll(async () => {
  written = await embedded('report', '--max-rows', '40');
});

it('is written even when jobs fail, and the exit status tells that they did', () => {
  expect(written).toMatchObject({ status: 1, stdout: '' });
  expect(written.stderr).toContain('Wrote pintail-report.html (11 jobs');
});

describe.skipIf(!CHROMIUM)('in a browser', () => {
  let browser: Browser;
  let page: Page;
  let trouble: string[];
  const open = (options = {}) => openPage(browser, join(folder, 'pintail-report.html'), options);
  beforeAll(async () => {
    browser = await launchBrowser();
    ({ page, trouble } = await open());
  });
  afterAll(() => browser?.close());

  const job = (name: string) => page.locator(`#job-${name}`);
  const column = (name: string, place: number) => job(name).locator(`td:nth-child(${place})`).allTextContents();
  const marks = (name: string, figure: number, kind: string) =>
    job(name).locator('figure').nth(figure).locator(`g[aria-label=${kind}] > *`);

  it('shows descriptions, warnings, and why a job has no answer', async () => {
    expect(await job('takings').textContent()).toContain('Takings of each shop, day by day.');
    expect(await job('staff').textContent()).toMatch(/waiting.*The table staff has no files/);
    expect(await job('broken').textContent()).toMatch(/failed.*'north'/);
    expect(await job('empty').textContent()).toContain('The answer has no rows.');
    expect(await page.locator('header .notice').allTextContents()).toEqual([expect.stringContaining('padded')]);
  });

  it('keeps text from data as text, wherever it appears', async () => {
    for (const place of ['.description', 'label span', 'option:checked', 'figcaption', '.legend', 'th', 'td'])
      expect(await job('markup').locator(place).first().textContent()).toBe(MARKUP);
    expect(await job('markup-error').locator('.notice').textContent()).toContain(MARKUP);
    expect(await marks('markup', 0, '"y-axis tick label"').textContent()).toContain(MARKUP.slice(0, 20));
    await marks('markup', 0, 'bar').hover();
    expect(await page.locator('img, b, main script').count()).toBe(0);
  });

  it('offers only keys that exist, and draws the one that is picked', async () => {
    const [origin, dest] = ['origin', 'dest'].map((name) => job('routes').getByRole('combobox', { name }));
    // There is no 13th or 14th month.
    expect(await marks('routes', 0, 'dot').count()).toBe(12);
    await origin!.selectOption('B');
    expect(await dest!.locator('option').allTextContents()).toEqual(['(all)', 'NULL', 'Z']);
    expect(await column('routes', 5)).toEqual(['10', '20', '30']);
    expect(await marks('routes', 0, 'dot').count()).toBe(3);
    await dest!.selectOption('NULL');
    expect(await column('routes', 2)).toEqual(['NULL']);
    await dest!.selectOption('(all)');
    expect(await job('routes').locator('figure').textContent()).toContain('Choose one origin, dest');
  });

  it('searches, offers the matches of other keys, sorts and pages', async () => {
    const routes = job('routes');
    await routes.getByRole('combobox', { name: 'origin' }).selectOption('B');
    await routes.getByRole('searchbox').fill('y 2024');
    await routes.getByRole('button', { name: 'Show 14 rows of other keys' }).click();
    await routes.getByRole('button', { name: 'Next page' }).click();
    expect(await column('routes', 5)).toEqual(['130', '140']);
    await routes.getByRole('button', { name: 'n', exact: true }).dblclick();
    expect((await column('routes', 5)).slice(0, 6)).toEqual(['140', '130', '120', '110', '100', '90']);
  });

  it('says what was cut, and never passes part of a key off as the whole', async () => {
    const cut = await job('huge').textContent();
    for (const text of [
      'Cut to 25 of 1,000 rows',
      "first 20 of this key's 995 rows",
      'Drawn from only 20 of 995',
      'needs all 995 rows',
    ])
      expect(cut).toContain(text);
    await job('huge').getByRole('combobox').selectOption('small');
    expect(await job('huge').textContent()).not.toMatch(/this key's|Drawn from only|needs all/);
    expect(await job('huge').locator('figure svg').count()).toBe(2);
  });

  it('fits both curves, and owns up to the value that a logarithmic axis cannot hold', async () => {
    // ln n is 0, L, L and 2L, where L = ln 10: α = 1 + 1/L, μ = L and σ = L/√2.
    const names = ['observed', 'power law, α = 1.43', 'log-normal, μ = 2.30, σ = 1.63'];
    expect(await job('sizes').locator('.legend li').allTextContents()).toEqual(names);
    expect(await marks('sizes', 0, 'rect').count()).toBe(3);
    expect(await marks('sizes', 1, 'dot').count()).toBe(3);
    expect(await marks('sizes', 1, 'line').count()).toBe(2);
    expect(await job('sizes').getByText('off the scale: 1 value').count()).toBe(2);
  });

  it('draws repeated labels, negative and missing values, and columns that never vary', async () => {
    expect(await marks('awkward', 0, 'text').allTextContents()).toEqual(['-2', '3', '5']);
    expect(await job('awkward').locator('figure svg').count()).toBe(9);
    expect(await job('awkward').locator('figure').last().textContent()).toContain('no values to draw');
    expect(await job('awkward').locator('.charts').innerHTML()).not.toMatch(/NaN|undefined/);
  });

  it('has a bar for every task of the run, and the figures of each stage', async () => {
    const run = page.locator('#run');
    for (const button of await run.getByRole('button', { name: /Show all/ }).all()) await button.click();
    const load = await run
      .locator('tr', { hasText: /^loadtills/ })
      .locator('.number')
      .allTextContents();
    expect(load).toEqual([
      '1',
      expect.stringMatching(/s$/),
      '4',
      `${SHOP['data/tills/monday.csv'].length} B`,
      expect.stringMatching(/B$/),
      '–',
      '0',
      expect.stringMatching(/^\$0\.0/),
    ]);
    expect(await run.locator('.timeline g[aria-label=rect] > *').count()).toBe(await run.locator('.lane i').count());
  });

  it('fits a phone, and follows its dark theme', async () => {
    const phone = await open({ viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
    const look = '[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]';
    expect(await phone.page.evaluate(look)).toEqual([360, 'rgb(16, 21, 23)']);
    expect(phone.trouble).toEqual([]);
  });

  it('has met no error and asked for nothing from the network', () => {
    expect(trouble).toEqual([]);
  });
});
