import { expect, it } from 'vitest';
import { folderWith, PINTAIL, run } from '../support/program.ts';

// Each file is large enough for its load to get a thread.
const ROWS = 300_000;
const sales = (last = '') =>
  `shop,pence,note\n${Array.from({ length: ROWS }, (_, at) => `${at % 3},${at % 100},a note that nobody reads\n`).join('')}${last}`;
const pintail = (cwd, ...args) =>
  run(process.execPath, [PINTAIL, ...args, '--data', 'data', '--workers', '2', '-q'], { cwd });

it('loads large files on threads', async () => {
  const cwd = folderWith({ 'data/sales/a.csv': sales(), 'data/sales/b.csv': sales('7,1,late') });
  const query = 'SELECT count(*) AS n, sum(pence)::BIGINT AS pence, max(shop) AS shop FROM sales';
  const { stdout, status } = await pintail(cwd, 'sql', query, '--format', 'json');
  expect([status, JSON.parse(stdout)]).toEqual([0, [{ n: 2 * ROWS + 1, pence: 2 * ROWS * 49.5 + 1, shop: 7 }]]);
});

it.each([
  ["throw new Error('no such word')", /no such word[\s\S]*broken\.job\.ts:\d+/],
  ['process.exit(3)', /ended its thread with status 3/],
])('fails a job whose map does %s, with no stack of its own', async (statement, message) => {
  const cwd = folderWith({
    'data/words/a.csv': 'word,n\nfig,1\n',
    'jobs/broken.job.ts': `import { defineJob } from 'pintail/job';
      export default defineJob({
        input: { table: 'words', columns: { word: 'text' } },
        output: { word: 'text' },
        map() { ${statement}; },
        reduce() {},
      });`,
  });
  const { status, stderr } = await pintail(cwd, 'run', 'broken');
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toContain('chunk-');
});
