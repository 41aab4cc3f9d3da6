import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runningServer, stopServer } from '../../cli/local/server.ts';
import { freshCheckout, NPM_ENV } from '../support/checkout.ts';
import { hasProc, listeningAddresses, processesOf } from '../support/processes.ts';
import { folderWith, launch, run, succeed, writeFiles } from '../support/program.ts';
import { onLocalStack } from '../support/stack.ts';

describe.skipIf(onLocalStack || !hasProc)('npm start, in a fresh clone', { timeout: 600_000 }, () => {
  // Stands for a real account: every AWS setting that the commands inherit leads here.
  const strayRequests: string[] = [];
  const account = createServer((request, response) => {
    strayRequests.push(`${request.method} ${request.url}`);
    response.writeHead(400).end();
  });
  let cwd: string;
  let env: Record<string, string>;
  let busyPort: number;
  const state = () => join(cwd, '.pintail/local');
  const pintail = (args: string, more = {}) =>
    run(process.execPath, ['bin/pintail.js', ...args.split(' ')], { cwd, env: { ...env, ...more } });

  beforeAll(async () => {
    await once(account.listen(0, '127.0.0.1'), 'listening');
    busyPort = (account.address() as AddressInfo).port;
    const url = `http://127.0.0.1:${busyPort}`;
    cwd = await freshCheckout();
    const profile = `region = eu-west-1\nendpoint_url = ${url}\naws_access_key_id = REAL\naws_secret_access_key = REAL`;
    writeFiles(cwd, { 'aws-config': `[default]\n${profile}\n[profile work]\n${profile}\n` });
    const endpoints = ['', '_S3', '_STS', '_SSM', '_SFN', '_DYNAMODB', '_CLOUDFORMATION'];
    env = {
      ...NPM_ENV,
      ...Object.fromEntries(endpoints.map((service) => [`AWS_ENDPOINT_URL${service}`, url])),
      AWS_CONFIG_FILE: join(cwd, 'aws-config'),
      AWS_PROFILE: 'work',
      AWS_REGION: 'eu-west-1',
      AWS_ACCESS_KEY_ID: 'REAL',
      AWS_SECRET_ACCESS_KEY: 'REAL',
      AWS_SESSION_TOKEN: 'REAL',
    };
  });

  afterAll(async () => {
    account.close();
    await stopServer(state());
    rmSync(cwd, { recursive: true, force: true });
  });

  test('installs, deploys, uploads the sample, prints answers from DynamoDB and writes the report', async () => {
    const { stdout, stderr } = await succeed('npm', ['start'], { cwd, env });
    // Counted from the same file with Python's csv module.
    expect(stdout).toMatch(/EWR\s+120835\s+JFK\s+111279\s+LGA\s+104663/);
    expect(stdout).toMatch(/JFK\s+HA\s+4\.9005/);
    expect(stderr).toContain('npx pintail local down');
    // HA's 342 departures had 1,676 minutes of delay between them. The tour adds 600, and takes them away.
    expect(stdout.match(/JFK\s+HA\s+4\.9005/g)).toHaveLength(2);
    expect(stderr.match(/^Ran in .* \d\d? items written.*about \$.*\nChanged, of .*origin-carriers \d/gm)).toHaveLength(
      2,
    );
    expect(readFileSync(join(cwd, 'pintail-report.html'), 'utf8')).toContain('origin-carriers');
    expect(new Set(listeningAddresses(runningServer(state())!.pid))).toEqual(new Set(['127.0.0.1']));
  });

  test('every built-in job then has an answer with rows in it', async () => {
    const { jobs } = JSON.parse((await pintail('status --local --format json')).stdout);
    expect(jobs).toHaveLength(23);
    expect(jobs.filter(({ state, rows }) => state !== 'ready' || rows === 0)).toEqual([]);
  });

  test('a second start keeps the emulator, and has nothing to compute until it adds its file', async () => {
    const runs = async () => JSON.parse((await pintail('status --local --format json')).stdout).recentRuns;
    const before = [runningServer(state()), await runs()];
    const { stdout, stderr } = await succeed('npm', ['start'], { cwd, env });
    expect(stdout).toMatch(/JFK\s+HA\s+4\.9005/);
    expect(stderr).toContain('The answers were up to date.');
    expect([runningServer(state()), (await runs()).slice(2)]).toEqual(before);
  });

  test('`local env` points a shell at the emulator, whatever it held before', async () => {
    const script = 'eval "$(npx pintail local env)" && npx pintail query route-delay JFK LAX --format csv';
    expect((await succeed('sh', ['-c', script], { cwd, env })).stdout).toContain('JFK,LAX,');
  });

  test('an invalid job is refused, and the running emulator is left alone', async () => {
    writeFiles(cwd, { 'drafts/broken.sql': '\nSELEKT 1' });
    const result = await pintail('local up --jobs drafts');
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('broken.sql:2') });
    expect(runningServer(state())).toBeDefined();
  });

  test('`local down` leaves no process and no temporary file', async () => {
    const { pid, scratch } = runningServer(state())!;
    expect(processesOf(pid).length).toBeGreaterThan(1);
    expect((await pintail('local down')).status).toBe(0);
    expect(processesOf(pid)).toEqual([]);
    expect(existsSync(scratch)).toBe(false);
    expect((await pintail('local down')).status).toBe(0);
  });

  test('with no emulator, --local says how to start one', async () => {
    expect(await pintail('status --local')).toMatchObject({ status: 1, stderr: expect.stringContaining('local up') });
  });

  test('a busy port that was asked for is refused', async () => {
    const result = await pintail(`local up --port ${busyPort}`);
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(`Port ${busyPort} is in use`) });
  });

  test('a missing Python is explained', async () => {
    const empty = folderWith();
    const { status, stderr } = await pintail('local up', { PATH: empty, PINTAIL_TOOLS: empty });
    rmSync(empty, { recursive: true });
    expect(status).toBe(1);
    expect(stderr).toMatch(/^pintail: MiniStack needs Python 3\.10 or later.*\n$/);
  });

  test('a start moves off a busy default port, and Ctrl-C then stops all that it began', async () => {
    // If the port cannot be had, something else is keeping it busy.
    const squatter = createServer().on('error', () => {});
    squatter.listen(4566, '127.0.0.1');
    const { child, printed, finished } = launch('npm', ['start'], { cwd, env, detached: true });
    await expect.poll(() => printed.stderr, { timeout: 100_000 }).toContain('MiniStack is running');
    const emulator = runningServer(state())!;
    if (squatter.listening) expect(new URL(emulator.endpoint).port).not.toBe('4566');
    squatter.close();

    process.kill(-child.pid!, 'SIGINT');
    const { status, stderr } = await finished;
    expect(status).not.toBe(0);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect([...processesOf(child.pid!), ...processesOf(emulator.pid)]).toEqual([]);
  });

  test('no command reached the account that the environment named', () => {
    expect(strayRequests).toEqual([]);
  });

  test('the command never runs a stale build', async () => {
    const program = readFileSync(join(cwd, 'cli/program.ts'), 'utf8');
    writeFiles(cwd, { 'cli/program.ts': program.replace('Keeps DynamoDB', 'Freshly keeps DynamoDB') });
    expect((await pintail('--help')).stdout).toContain('Freshly keeps');
  });
});
