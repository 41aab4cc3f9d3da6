import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { emulatorEnvironment } from '../../cli/local/environment.ts';
import { folderWith, PINTAIL, run } from '../support/program.ts';
import { onLocalStack } from '../support/stack.ts';

const MEMORY_REFUSED =
  "'MemorySize' value failed to satisfy constraint: Member must have value less than or equal to 512";
const failure = (reason) =>
  `<member><ResourceStatus>CREATE_FAILED</ResourceStatus><ResourceStatusReason>${reason}</ResourceStatusReason></member>`;
const RESULTS = {
  DescribeStacks:
    '<Stacks><member><StackName>Pintail</StackName><StackStatus>ROLLBACK_COMPLETE</StackStatus></member></Stacks>',
  DescribeStackEvents: `<StackEvents>${failure('Resource creation cancelled')}${failure(MEMORY_REFUSED)}</StackEvents>`,
};

describe.skipIf(onLocalStack)('on a new account whose first deployment failed', () => {
  const signers: string[] = [];
  const account = createServer(async (request, response) => {
    signers.push(
      /Credential=(\w+)\/\d+\/([\w-]+)/
        .exec(request.headers.authorization ?? '')
        ?.slice(1)
        .join(' '),
    );
    const action = new URLSearchParams(await text(request)).get('Action');
    if (!action) response.end(JSON.stringify({ AccountLimit: { UnreservedConcurrentExecutions: 10 } }));
    else response.end(`<${action}Response><${action}Result>${RESULTS[action]}</${action}Result></${action}Response>`);
  });
  // The SSO profile has no cached login, so nothing is sent for it.
  const cwd = folderWith({
    config: `[profile work]\nregion = eu-west-1\naws_access_key_id = WORK\naws_secret_access_key = secret
[profile sso]\nregion = eu-west-1\nsso_start_url = http://127.0.0.1:1\nsso_region = eu-west-1\nsso_account_id = 1\nsso_role_name = r\n`,
  });
  let env;
  beforeAll(async () => {
    await once(account.listen(0, '127.0.0.1'), 'listening');
    const endpoint = `http://127.0.0.1:${(account.address() as AddressInfo).port}`;
    env = {
      ...emulatorEnvironment({ kind: 'localstack', endpoint }),
      AWS_CONFIG_FILE: join(cwd, 'config'),
      HOME: cwd,
      AWS_REGION: undefined,
      AWS_DEFAULT_REGION: undefined,
    };
  });
  afterAll(() => {
    account.close();
    rmSync(cwd, { recursive: true, force: true });
  });
  const pintail = (args: string, more = {}) =>
    run(process.execPath, [PINTAIL, ...args.split(' ')], { cwd, env: { ...env, ...more } });

  it('doctor names the option to set, and the low limit on concurrency', async () => {
    const { status, stdout } = await pintail('doctor --region us-east-1');
    expect(status).toBe(1);
    expect(stdout).toContain('npx cdk deploy -c pintail:memorySize=512');
    expect(stdout).toMatch(/^note +Concurrency +Lambda allows 10 functions/m);
  });

  it.each([
    ['status', { AWS_DEFAULT_REGION: 'ap-south-1' }, 'test ap-south-1'],
    ['status --profile work', {}, 'WORK eu-west-1'],
    ['status --profile work --region us-west-2', { AWS_REGION: 'ap-south-1' }, 'WORK us-west-2'],
  ])('%s with %o signs as %s', async (args, variables, signer) => {
    signers.length = 0;
    await pintail(args, variables);
    expect(signers).toEqual([signer]);
  });

  it('says how to log in again', async () => {
    expect((await pintail('status --profile sso')).stderr).toContain('aws sso login --profile sso');
  });
});
