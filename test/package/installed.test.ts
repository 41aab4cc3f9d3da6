import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { stopServer } from '../../cli/local/server.ts';
import { MB } from '../../shared/base/sizes.ts';
import { freshCheckout, NPM_ENV } from '../support/checkout.ts';
import { folderWith, PINTAIL, run, succeed, writeFiles } from '../support/program.ts';

const FLIGHTS = `FL_DATE,OP_UNIQUE_CARRIER,ORIGIN,DEST,DEP_TIME,DEP_DELAY,ARR_DELAY,CANCELLED,DIVERTED
2020-01-01,AA,JFK,LAX,0910,10,0,0,0
2020-01-02,AA,JFK,LAX,0920,20,0,0,0
2020-01-02,DL,JFK,LAX,0903,3,0,0,0
`;

const CONSUMER = `
import { type Function } from 'aws-cdk-lib/aws-lambda';
import type { Pintail, PintailProps } from 'pintail';
import { ResultsClient } from 'pintail/client';
import { defineJob } from 'pintail/job';

export const grant = (pintail: Pintail, reader: Function) => pintail.grantRead(reader);
// @ts-expect-error
export const props: PintailProps = { memorySize: 'large' };

export async function pence(client: ResultsClient): Promise<number[]> {
  const rows = await client.query<{ pence: number }>('takings', 'north');
  // @ts-expect-error
  rows[0].pounds;
  return rows.map((row) => row.pence);
}

export default defineJob({
  input: { table: 'tills', columns: { shop: 'text' } },
  output: { shop: 'text' },
  // @ts-expect-error
  map: (row) => [[row.till, 1]],
  reduce: () => [],
});
`;

const root = folderWith({ 'data/flights/january.csv': FLIGHTS, 'packed/package.json': '{}', 'git/package.json': '{}' });
const shell = (cwd: string, line: string, env = {}) =>
  succeed('sh', ['-c', line], { cwd, env: { ...NPM_ENV, ...env } });
const manifestIn = (folder: string) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

async function expectMainJobToRun(folder: string) {
  const { stdout } = await shell(folder, 'npx --no pintail run origin-carriers --data ../data --format json');
  expect(JSON.parse(stdout)).toEqual([
    { origin: 'JFK', carrier: 'DL', avg_dep_delay: 3 },
    { origin: 'JFK', carrier: 'AA', avg_dep_delay: 15 },
  ]);
}

afterAll(async () => {
  await stopServer(join(root, 'packed/.pintail/local'));
  rmSync(root, { recursive: true, force: true });
});

describe('installed from npm pack', { timeout: 600_000 }, () => {
  const project = join(root, 'packed');

  test('it runs the main job', async () => {
    await succeed('npm', ['pack', '--pack-destination', root]);
    await shell(project, 'npm install ../pintail-*.tgz');
    expect(readdirSync(join(project, 'node_modules/pintail'))).not.toContain('test');
    await expectMainJobToRun(project);
  });

  test('init makes a project that keeps the source of the package, and whose job runs', async () => {
    const { pintail } = manifestIn(project).dependencies;
    await shell(project, 'npx --no pintail init && npm install');
    expect(manifestIn(project).dependencies).toEqual({ pintail });
    expect(existsSync(join(project, 'node_modules/pintail/table.schema.json'))).toBe(true);
    const { stdout } = await shell(project, 'npx --no pintail run customer-totals --data data --format json');
    expect(JSON.parse(stdout)[0]).toEqual({ customer: 'Ada', product: 'tea', spent: 21 });
  });

  test('a second init overwrites nothing', async () => {
    const result = await run('npx', ['--no', 'pintail', 'init'], { cwd: project });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('app.ts') });
  });

  test('a new job is answered on the emulator', async () => {
    writeFiles(project, {
      'jobs/takings.sql': '-- key: shop\nSELECT shop, sum(pence) AS pence FROM tills GROUP BY shop',
      'monday.csv': 'shop,pence\nnorth,100\nsouth,70\nnorth,20\n',
    });
    await shell(project, 'npx --no pintail local up && npx --no pintail upload tills monday.csv --wait --local');
    const { stdout } = await shell(project, 'npx --no pintail query takings north --local --format json');
    expect(JSON.parse(stdout)).toEqual([{ shop: 'north', pence: 120 }]);
  });

  test("the project's own app deploys with the stock cdk, and the client reads its answers", async () => {
    writeFiles(project, {
      'jobs/takings.sql': '-- key: shop\nSELECT shop, max(pence) AS pence FROM tills GROUP BY shop',
      'read.js': `
        import { readFileSync } from 'node:fs';
        import { ResultsClient } from 'pintail/client';
        const { ResultsTable, ControlTable, ResultsBucket } = JSON.parse(readFileSync('outputs.json')).Pintail;
        const names = { resultsTable: ResultsTable, controlTable: ControlTable, resultsBucket: ResultsBucket };
        console.log(JSON.stringify(await new ResultsClient(names).query('takings', 'north')));`,
    });
    const steps = [
      'eval "$(npx --no pintail local env)"',
      'npx --no -- cdk deploy --require-approval never --outputs-file outputs.json >&2',
      'npx --no pintail wait',
      'node read.js',
    ];
    const { stdout } = await shell(project, steps.join(' && '));
    expect(JSON.parse(stdout)).toEqual([{ shop: 'north', pence: 100 }]);
  });

  test('the construct, the client and the job helper have types', async () => {
    writeFiles(project, { 'consumer.ts': CONSUMER });
    expect(await run('npx', ['--no', 'tsc'], { cwd: project })).toMatchObject({ status: 0, stdout: '' });
  });

  test('the client bundles small, with neither DuckDB nor the CDK', () => {
    const stdin = { contents: `export * from 'pintail/client'`, resolveDir: project };
    const built = buildSync({ stdin, bundle: true, minify: true, platform: 'node', write: false, metafile: true });
    expect(Object.keys(built.metafile.inputs).filter((path) => /duckdb|aws-cdk/.test(path))).toEqual([]);
    expect(built.outputFiles[0]!.contents.length).toBeLessThan(2 * MB);
  });
});

test('installed from a git URL, it runs the main job', { timeout: 600_000 }, async () => {
  const repository = await freshCheckout();
  const author = '-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false';
  try {
    await shell(repository, `git init --quiet && git add . && git ${author} commit --quiet --message test`);
    await shell(join(root, 'git'), `npm install "git+file://${repository}"`);
  } finally {
    rmSync(repository, { recursive: true, force: true });
  }
  await expectMainJobToRun(join(root, 'git'));
});

test('init in a folder that lacks the package gives it a packed copy, never a registry name', async () => {
  await succeed(process.execPath, [PINTAIL, 'init', 'elsewhere'], { cwd: root });
  const { pintail } = manifestIn(join(root, 'elsewhere')).dependencies;
  expect(pintail).toMatch(/^file:vendor\/.*\.tgz$/);
  expect(existsSync(join(root, 'elsewhere', pintail.slice('file:'.length)))).toBe(true);
});
