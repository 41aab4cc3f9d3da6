import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';

export const CHROMIUM = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find(existsSync);

/** Playwright's own flags already switch off the browser's updates, sync and other background traffic. */
export const launchBrowser = () =>
  chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] });

/** Opens a file with no network. `trouble` gathers errors, dialogs and requests for anything else. */
export async function openPage(browser: Browser, file: string, options: Parameters<Browser['newPage']>[0] = {}) {
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 }, ...options });
  const url = pathToFileURL(file).href;
  const trouble: string[] = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('dialog', (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url() !== url && trouble.push(request.url()));
  await page.goto(url);
  return { page, trouble };
}
