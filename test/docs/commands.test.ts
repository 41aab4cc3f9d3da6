import { chmodSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { installPythonTool } from '../../cli/local/python.ts';
import { PINTAIL, run, writeFiles } from '../support/program.ts';
import { startStack } from '../support/stack.ts';
import { blocksOf, PAGES } from './pages.ts';

/** Commands that this test leaves out, because they would undo its stack or start the tests again. */
const LEFT_OUT = [
  // test/e2e runs these, and test/package the next.
  /^(npm start|npx cdk |npx pintail (trial|local (up|down)))/,
  /^(npm (ci|install)|npx pintail init)/,
  /^(\w+=\S+ )*(npm (test|run)|npx vitest|bash \.ci\/run|docker )/,
];

const ROUTES = [
  ['JFK', 'LAX'],
  ['CMI', 'ORD'],
  ['ORD', 'LAX'],
];
const FLIGHTS = [
  'flight_date,carrier,origin,dest,dep_time,dep_delay,arr_delay',
  ...Array.from(
    { length: 90 },
    (_, i) => `2013-0${5 + (i % 4)}-0${1 + (i % 7)},AA,${ROUTES[i % 3]},${900 + (i % 2) * 500},${i},${i - 20}`,
  ),
].join('\n');

let stack;
let env;
beforeAll(async () => {
  const awsCli = installPythonTool({ name: 'awscli', requirements: ['awscli'], minorVersion: 10 });
  stack = await startStack();
  writeFiles(stack.folder, {
    '2008.csv.gz': gzipSync(FLIGHTS),
    'data/flights/2013.csv': FLIGHTS,
    'data/airlines.csv': 'carrier,name\nAA,American\n',
    'late-by-day.sql': blocksOf('docs/jobs.md', 'sql')[0],
    // Stands in for npx, which would look for the package in the registry.
    'bin/npx': `#!/bin/sh\n[ "$1" = pintail ] && shift && exec node ${JSON.stringify(PINTAIL)} "$@"\n`,
  });
  chmodSync(join(stack.folder, 'bin/npx'), 0o755);
  const PATH = [join(stack.folder, 'bin'), dirname(await awsCli), process.env.PATH].join(':');
  env = { ...Object.fromEntries(Object.entries(stack.env).map(([name, value]) => [name, value || undefined])), PATH };
  const { status, stderr } = await stack.pintail('upload', 'flights', '2008.csv.gz', '--wait');
  expect(status, stderr).toBe(0);
});
afterAll(() => stack?.stop());

const scripts = PAGES.map((page) => {
  const lines = blocksOf(page, 'sh').flatMap((block) => block.trimEnd().split('\n'));
  return [page, lines.filter((line) => !LEFT_OUT.some((pattern) => pattern.test(line))).join('\n')];
});

it.each(scripts.filter(([, script]) => script !== ''))('runs the commands of %s', async (_, script) => {
  const { status, stderr } = await run('bash', ['-exo', 'pipefail', '-c', script], { cwd: stack.folder, env });
  expect(status, stderr).toBe(0);
});
