import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/engine.ts';
import { PINTAIL, succeed } from '../support/program.ts';
import { answeredJobs, expectedRows, expectRows, hasReference, parseLines, reference } from '../support/reference.ts';

async function runJobs(data, ...args) {
  const cwd = temporaryFolder();
  await succeed(
    process.execPath,
    [PINTAIL, 'run', ...args, '--data', data, '--format=jsonl', '--out=out', '--stats=stats.json'],
    { cwd },
  );
  const read = (file) => readFileSync(join(cwd, file), 'utf8');
  return { rowsOf: (job) => parseLines(read(`out/${job}.jsonl`)), stats: JSON.parse(read('stats.json')) };
}

describe.runIf(hasReference)('the built-in jobs, embedded', () => {
  let all;
  beforeAll(async () => {
    all = await runJobs(reference('data/tables'), '--all');
  });

  it.each(answeredJobs)('%s gives the independent answer', (job) => {
    expectRows(job, all.rowsOf(job), expectedRows(job));
    expect(Object.keys(all.rowsOf(job)[0])).toEqual(Object.keys(expectedRows(job)[0]));
  });

  it('gather nothing', () => expect(all.stats.gathers).toEqual([]));

  const layouts = hasReference ? readdirSync(reference('data/layouts')) : [];
  it.each(layouts)('give the independent answers from the %s layout, cut small', async (layout) => {
    const data = temporaryFolder();
    symlinkSync(reference('data/layouts', layout, 'flights'), join(data, 'flights'));
    for (const table of ['airlines', 'carrier_names', 'airport_names'])
      symlinkSync(reference('data/tables', table), join(data, table));
    const jobs = ['airline-delays', 'route-delay', 'monthly-route-stats'];
    const { rowsOf } = await runJobs(data, ...jobs, '--split-size=64KB');

    // These two layouts lack what the later jobs need to give the same rows.
    const answerable = { 'clock-times': 1, 'data-expo': 2 }[layout];
    for (const job of jobs.slice(0, answerable)) expectRows(job, rowsOf(job), expectedRows(job, 'layouts'));
  });
});
