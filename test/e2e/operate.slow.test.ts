import { randomUUID } from 'node:crypto';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import {
  DisableRuleCommand,
  EventBridgeClient,
  ListRulesCommand,
  PutRuleCommand,
  PutTargetsCommand,
} from '@aws-sdk/client-eventbridge';
import { GetObjectCommand, ListBucketsCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { StartExecutionCommand } from '@aws-sdk/client-sfn';
import { CreateQueueCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { DeleteCommand, PutCommand } from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { clientConfig } from '../../cli/local/cdk.ts';
import { writeFiles } from '../support/program.ts';
import { monthOfSales, SALES_JOBS, salesIn, settle, statusOf } from '../support/sales.ts';
import { onLocalStack, startStack } from '../support/stack.ts';

vi.setConfig({ testTimeout: 400_000 });

const PATIENTLY = { timeout: 200_000, interval: 500 };
const KINDS = `SELECT 1.50 AS price, 0.0 AS zero, 1e21::DOUBLE AS huge, {'b': [1, NULL], 'a': '\\xFF'::BLOB} AS nested`;

let stack;
let sales;
let eventBridge;
beforeAll(async () => {
  stack = await startStack({ jobs: { ...SALES_JOBS, 'kinds.sql': KINDS } });
  eventBridge = new EventBridgeClient(clientConfig(stack.emulator));
  sales = salesIn(stack);
  await sales.put('0.csv', monthOfSales(0));
  await settle(stack);
});
afterAll(() => stack?.stop());

const putItem = (Item) => stack.dynamo.send(new PutCommand({ TableName: stack.outputs.ResultsTable, Item }));

describe('verify', () => {
  it('finds nothing wrong with what was published', async () => {
    expect(await stack.pintail('verify')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^totals +3 +0 +0 +0$/m),
    });
    expect(await stack.pintail('verify', 'total')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('totals'),
    });
  });

  it('names changed, missing and stray items, and --repair writes those alone', async () => {
    const before = await stack.items();
    const [[changed], [{ pk, sk }]] = [await stack.items('totals'), await stack.items('large')];
    await putItem({ ...changed, total: -1 });
    await stack.dynamo.send(new DeleteCommand({ TableName: stack.outputs.ResultsTable, Key: { pk, sk } }));
    for (const stray of ['totals#nowhere', 'staff', 'gone#1', '#']) await putItem({ pk: stray, sk: 'x' });

    const { status, stdout } = await stack.pintail('verify', '--format', 'json');
    expect(status).toBe(1);
    expect(JSON.parse(stdout).map(({ job, changed, missing, stray }) => [job, changed, missing, stray])).toEqual([
      ['(no job)', 0, 0, 1],
      ['gone', 0, 0, 1],
      ['kinds', 0, 0, 0],
      ['large', 0, 1, 0],
      ['staff', 0, 0, 1],
      ['totals', 1, 0, 1],
    ]);

    const repaired = await stack.pintail('verify', '--repair');
    expect(repaired, repaired.stderr).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`changed: pk "${changed.pk}"`),
    });
    expect(await stack.items()).toEqual(before);
    const { lastRun, jobs } = await statusOf(stack);
    expect(lastRun).toMatchObject({ itemsWritten: 2, itemsDeleted: 4 });
    expect(jobs.map(({ name }) => name)).toEqual(['kinds', 'large', 'staff', 'totals']);
  });
});

it('refresh --full uses nothing from the cache, mends items, and leaves a sound cache', async () => {
  const Bucket = stack.outputs.WorkBucket;
  const { Contents } = await stack.s3.send(new ListObjectsV2Command({ Bucket, Prefix: 'parts/' }));
  for (const { Key } of Contents) await stack.s3.send(new PutObjectCommand({ Bucket, Key, Body: 'damaged' }));
  await putItem({ pk: 'totals#nowhere', sk: 'x' });

  const { status, stderr } = await stack.pintail('refresh', 'totals', 'large', '--full');
  expect(status, stderr).toBe(0);
  const { lastRun } = await statusOf(stack);
  expect(lastRun).toMatchObject({ jobs: ['large', 'totals'], itemsWritten: 0, itemsDeleted: 1 });
  expect(lastRun.stages.filter(({ cachedTasks }) => cachedTasks > 0)).toEqual([]);
  await sales.put('1.csv', monthOfSales(1));
  await settle(stack);
  await sales.expectPublished();
});

it('tells other systems of each job that is published or fails', async () => {
  const sqs = new SQSClient({ ...clientConfig(stack.emulator), useQueueUrlAsEndpoint: false });
  const Name = `follower-${randomUUID()}`;
  const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: Name }));
  const EventPattern = JSON.stringify({ source: ['pintail'], detail: { stack: [stack.name], job: ['staff'] } });
  await eventBridge.send(new PutRuleCommand({ Name, EventPattern }));
  await eventBridge.send(
    new PutTargetsCommand({
      Rule: Name,
      Targets: [{ Id: 'queue', Arn: `arn:aws:sqs:us-east-1:000000000000:${Name}` }],
    }),
  );
  const next = async () => {
    const { Messages } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, VisibilityTimeout: 3600 }));
    return Messages?.[0] && JSON.parse(Messages[0].Body);
  };

  await stack.put('staff/a.csv', 'name\nAda\n');
  const published = await vi.waitUntil(next, PATIENTLY);
  const { Body } = await stack.s3.send(
    new GetObjectCommand({ Bucket: stack.outputs.ResultsBucket, Key: 'staff/latest.json' }),
  );
  const { version } = JSON.parse(await Body.transformToString());
  expect([published['detail-type'], published.detail]).toEqual([
    'Job Published',
    { stack: stack.name, job: 'staff', version, rows: 1, itemsWritten: 1, itemsDeleted: 0 },
  ]);

  await stack.put('staff/b.csv.gz', Buffer.from('1f8b0800', 'hex'));
  expect(await vi.waitUntil(next, PATIENTLY)).toMatchObject({
    'detail-type': 'Job Failed',
    detail: { reason: expect.stringContaining('staff/b.csv.gz') },
  });
});

it('doctor names what is wrong, and passes a sound stack', async () => {
  expect(await stack.pintail('doctor')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^problem Jobs +staff failed/m),
  });
  await stack.remove('staff/b.csv.gz');
  await settle(stack);
  const { status, stdout } = await stack.pintail('doctor');
  expect(status, stdout).toBe(0);
  for (const subject of ['Region', 'Credentials', 'Bootstrap', 'Stack', 'Events'])
    expect(stdout).toMatch(new RegExp(`^ok +${subject}`, 'm'));
  expect(await stack.pintail('doctor', '--stack', 'Other')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('none named Other'),
  });
});

describe('when events do not come', () => {
  const ruleOf = async (id) => {
    const { Rules } = await eventBridge.send(new ListRulesCommand({}));
    return Rules.find(({ Name }) => Name.startsWith(stack.name) && Name.includes(id));
  };

  // LocalStack shortens the rules' names past telling apart.
  it.skipIf(onLocalStack)('upload, the second run of a deployment and the recheck each start a run', async () => {
    await eventBridge.send(new DisableRuleCommand({ Name: (await ruleOf('InputChanged')).Name }));
    writeFiles(stack.folder, { 'c.csv': 'name\nBo\n' });
    await stack.pintail('upload', 'staff', 'c.csv');
    await expect.poll(() => stack.items('staff'), PATIENTLY).toMatchObject([{ people: 2 }]);

    await sales.put('2.csv', monthOfSales(2));
    const input = JSON.stringify({ next: 'later', seconds: 1 });
    await stack.sfn.send(new StartExecutionCommand({ stateMachineArn: stack.outputs.StateMachine, input }));
    await vi.waitFor(sales.expectPublished, PATIENTLY);

    await sales.remove('2.csv');
    await eventBridge.send(
      new PutRuleCommand({ Name: (await ruleOf('Recheck')).Name, ScheduleExpression: 'rate(1 minute)' }),
    );
    await vi.waitFor(sales.expectPublished, PATIENTLY);
  });
});

it('trial deploys a stack, follows its changes and removes it', async () => {
  const { status, stdout, stderr } = await stack.pintail('trial');
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/^replace it +[\d.]+ +[\d.]+ +1 +\$0\.00/m);

  const { Stacks } = await new CloudFormationClient(clientConfig(stack.emulator)).send(new DescribeStacksCommand());
  expect(
    Stacks.filter(({ StackName, StackStatus }) => /Trial/.test(StackName) && StackStatus !== 'DELETE_COMPLETE'),
  ).toEqual([]);
  expect((await stack.s3.send(new ListBucketsCommand())).Buckets.filter(({ Name }) => /trial/.test(Name))).toEqual([]);
});
