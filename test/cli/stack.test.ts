import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { runKeys } from '../../shared/coordinator/record.ts';
import { writeFiles } from '../support/program.ts';
import { startStack, type TestStack } from '../support/stack.ts';
import { SHOP } from './support.ts';

let stack: TestStack;
let uploaded: Awaited<ReturnType<TestStack['pintail']>>;

beforeAll(async () => {
  const jobs = Object.entries(SHOP).flatMap(([path, text]) =>
    path.startsWith('jobs/') ? [[path.slice(5), text]] : [],
  );
  stack = await startStack({ jobs: Object.fromEntries(jobs) });
  writeFiles(stack.folder, { 'monday.csv': SHOP['data/tills/monday.csv'] });
  uploaded = await stack.pintail('upload', 'tills', 'monday.csv', '--wait');
});
afterAll(() => stack?.stop());

async function report(...names: string[]) {
  expect((await stack.pintail('report', ...names)).status).toBe(0);
  const html = readFileSync(join(stack.folder, 'pintail-report.html'), 'utf8');
  return JSON.parse(/id="report">(.*?)<\/script>/.exec(html)![1]!);
}

it('upload --wait ends with 1 when a job fails, and gives each warning once', () => {
  expect(uploaded).toMatchObject({ status: 1, stdout: '' });
  expect(uploaded.stderr).toContain('Jobs: 2 ready, 1 waiting, 1 failed.');
  expect(uploaded.stderr.match(/^Warning: /gm)).toHaveLength(1);
});

it('status lists the jobs, what is wrong, and the recent runs', async () => {
  const { stdout } = await stack.pintail('status');
  for (const line of [
    /^takings +ready +4 /m,
    /^staff +waiting .*no files/m,
    /^broken failed: /m,
    /^[\d-]+ [\d:]+ +failed /m,
  ])
    expect(stdout).toMatch(line);
  expect(stdout.match(/padded/g)).toHaveLength(1);
});

it.each([
  [
    ['north', '--from', '2024-01-02'],
    ['north,2024-01-02,4', 'north,2024-01-03,1'],
  ],
  [['north', '--to', '2024-01-02', '--limit', '1'], ['north,2024-01-01,10.5']],
  [['west'], []],
  [
    ['--limit', '2'],
    ['north,2024-01-01,10.5', 'north,2024-01-02,4'],
  ],
])('query takings %j', async (args, rows) => {
  const { status, stdout } = await stack.pintail('query', 'takings', ...args, '--format', 'csv');
  expect({ status, stdout }).toEqual({ status: 0, stdout: ['shop,day,total', ...rows, ''].join('\n') });
});

it.each([
  [['taking', 'north'], 2, 'Did you mean takings?'],
  [['takings', 'north', 'pole'], 2, 'pintail query takings SHOP'],
  [['takings', 'north', '--from', '2024-1-2'], 2, 'Write it like 2008-01-31.'],
  [['staff'], 1, 'The table staff has no files.'],
])('query %j ends with %i and says %j', async (args, status, advice) => {
  expect(await stack.pintail('query', ...args)).toEqual({
    status,
    stdout: '',
    stderr: expect.stringContaining(advice),
  });
});

it('a report has what was published, with its charts, and outlives the record of the run', async () => {
  const { jobs, run, recentRuns } = await report();
  expect(jobs.map(({ name, state }) => `${name} ${state}`)).toEqual([
    'best ready',
    'broken failed',
    'staff waiting',
    'takings ready',
  ]);
  expect(jobs[3]).toMatchObject({
    description: 'Takings of each shop, day by day.',
    answer: { totalRows: 4, key: ['shop'], charts: [{ kind: 'column', of: ['total'], by: ['day'] }] },
  });
  expect(jobs[3].answer.rows[0]).toEqual(['north', '2024-01-01', '10.5']);
  expect(run.stages.filter(({ role, bars }) => role === 'sink' && bars.length > 0)).not.toEqual([]);

  await stack.s3.send(
    new DeleteObjectCommand({ Bucket: stack.outputs.WorkBucket, Key: runKeys.record(recentRuns[0].id) }),
  );
  const later = await report('best');
  expect(later.jobs).toEqual([jobs[0]]);
  expect(later.run).toMatchObject({ hasTimeline: false, itemsWritten: 6, dollars: run.dollars });
});
