import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { emulatorEnvironment } from '../../cli/local/environment.ts';
import { folderWith, run } from '../support/program.ts';

const folder = folderWith({
  'bad-sql/broken.sql': '-- Totals.\nSELECT shop, sum(amount)\nFROM sales\nGROUP shop',
  'bad-header/broken.sql': '-- Totals.\n-- sink: tape\nSELECT 1 AS one',
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** `cdk synth` for AWS, as a user runs it in the checkout, with no credentials and no account within reach. */
function synth(...args: string[]) {
  const nowhere = emulatorEnvironment({ kind: 'localstack', endpoint: 'http://127.0.0.1:1' });
  const env = {
    ...nowhere,
    AWS_ACCESS_KEY_ID: '',
    AWS_SECRET_ACCESS_KEY: '',
    PINTAIL_TARGET: 'aws',
    CDK_VALIDATION: 'true',
  };
  return run('npx', ['--no', '--', 'cdk', 'synth', '--quiet', '--output', join(folder, 'out'), ...args], { env });
}

test('the built-in jobs synthesise with no Docker and no credentials, and pass the validator in CDK', async () => {
  const { status, stderr } = await synth();
  expect(status, stderr).toBe(0);
  expect(stderr).not.toMatch(/WARNING|ERROR/);
  expect(readFileSync(join(folder, 'out/Pintail.template.json'), 'utf8')).toContain('AWS::StepFunctions::StateMachine');
});

test.each([
  ['invalid SQL', 'bad-sql', 'broken.sql:4'],
  ['a bad header', 'bad-header', 'broken.sql:2'],
])('%s fails synthesis, naming the file and line, with no stack trace', async (_, jobs, place) => {
  const { status, stderr } = await synth('--context', `pintail:jobs=${join(folder, jobs)}`);
  expect(status).not.toBe(0);
  expect(stderr).toContain(place);
  expect(stderr).not.toMatch(/^\s+at /m);
});
