import { GetExecutionHistoryCommand, ListExecutionsCommand } from '@aws-sdk/client-sfn';
import {
  GetQueueAttributesCommand,
  ListQueuesCommand,
  ReceiveMessageCommand,
  SetQueueAttributesCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { clientConfig } from '../../cli/local/cdk.ts';
import { dollarsFor } from '../../shared/tasks/cost/bill.ts';
import { monthOfSales, SALES_JOBS, salesIn, settle, statusOf } from '../support/sales.ts';
import { onLocalStack, startStack } from '../support/stack.ts';

vi.setConfig({ testTimeout: 300_000 });

const PATIENTLY = { timeout: 200_000, interval: 500 };
const isReceipt = ({ method, key }) => method === 'PUT' && key.startsWith('receipts/');

// These tests must put a proxy between the functions and the emulator.
describe.skipIf(onLocalStack)('a small run, in the smallest functions', () => {
  let stack;
  let sales;
  let edition = 0;
  const changeAFile = () => sales.put('1.csv', monthOfSales(1, { rows: 900, edition: ++edition }));
  const executions = async () =>
    (await stack.sfn.send(new ListExecutionsCommand({ stateMachineArn: stack.outputs.StateMachine }))).executions;
  const idle = () =>
    vi.waitFor(
      async () => expect((await executions()).filter(({ status }) => status === 'RUNNING')).toEqual([]),
      PATIENTLY,
    );

  beforeAll(async () => {
    // A loaded machine must not make the work look large.
    stack = await startStack({ jobs: SALES_JOBS, proxy: true, memorySize: 512, smallRunSeconds: 300 });
    sales = salesIn(stack);
    await Promise.all([sales.put('0.csv', monthOfSales(0)), changeAFile()]);
    await settle(stack);
    await idle();
  });
  afterEach(() => stack.proxy.intercept());
  afterAll(() => stack?.stop());

  it('takes one file to its items in one execution, a few states and one inline Map, which the bill counts', async () => {
    const before = (await executions()).map(({ name }) => name);
    await sales.put('2.csv', monthOfSales(2, { rows: 2 }));
    await vi.waitFor(sales.expectPublished, PATIENTLY);
    await idle();

    const started = (await executions()).filter(({ name }) => !before.includes(name));
    expect(started).toHaveLength(1);
    const { events } = await stack.sfn.send(new GetExecutionHistoryCommand({ executionArn: started[0].executionArn }));
    const states = events.flatMap(({ stateEnteredEventDetails: entered }) => entered ?? []);
    const expected = ['What next?', 'Wait', 'Split', 'What next?', 'A few tasks', 'Split', 'What next?', 'Done'];
    expect(states.map(({ name }) => name)).toEqual(expected);
    // MiniStack's history leaves out the state that each item of the map enters. AWS also counts the start and the end.
    const { invocations } = JSON.parse(states[4].input);
    expect(invocations).toHaveLength(2);
    expect((await statusOf(stack)).lastRun.bill.stateTransitions).toBe(states.length + invocations.length + 2);
  });

  it("keeps one job's refresh within $0.0006, given two seconds of the default functions", async () => {
    await stack.put('staff/a.csv', 'name\nAda\n');
    await expect.poll(() => stack.items('staff'), PATIENTLY).toMatchObject([{ people: 1 }]);
    await idle();
    const { bill } = (await statusOf(stack)).lastRun;
    const aroundTheRun = 0.00001; // Two events, the queue's requests and the trigger function.
    expect(dollarsFor({ ...bill, gbSeconds: 6 }, { architecture: 'arm64' }) + aroundTheRun).toBeLessThan(0.0006);
  });

  it('sends its tasks out after split is killed in one of them', async () => {
    const writers: string[] = [];
    stack.proxy.intercept((request) => {
      if (isReceipt(request)) writers.push(request.role);
      if (request.method !== 'PUT' || !request.key.startsWith('parts/') || writers.includes('killed')) return undefined;
      expect(request.role).toBe('split');
      writers.push('killed');
      process.kill(request.pid, 'SIGKILL');
      return 'drop';
    });
    await changeAFile();
    await settle(stack);
    expect(writers).toEqual(expect.arrayContaining(['killed', 'map']));
    await sales.expectPublished();
  });

  it('survives a sink that is killed at each step of a publication', async () => {
    const moments = [
      ({ key }) => key.endsWith('_items.index'),
      ({ operation }) => operation === 'BatchWriteItem',
      ({ key }) => key.endsWith('latest.json'),
      ({ body }) => body.includes('"ready"'),
    ];
    stack.proxy.intercept(async (request, forward) => {
      if (request.role !== 'sink' || !moments[0]?.(request)) return undefined;
      moments.shift();
      await forward();
      process.kill(request.pid, 'SIGKILL');
      return 'drop';
    });
    await changeAFile();
    await stack.pintail('wait');
    expect(moments).toEqual([]);
    await settle(stack);
    await sales.expectPublished();
  });

  it('sends out the stage that is too large, and does the rest itself', async () => {
    const writers: string[] = [];
    stack.proxy.intercept((request) => void (isReceipt(request) && writers.push(request.role)));
    await stack.put('staff/b.csv', `name\n${'Grace Brewster Murray Hopper\n'.repeat(700_000)}`);
    await settle(stack);
    expect(writers.filter((role, at) => role !== writers[at - 1])).toEqual(['split', 'map', 'split', 'sink']);
    expect(await stack.items('staff')).toMatchObject([{ people: 700_001 }]);
  });

  it('says how far behind the answers are', async () => {
    let resume;
    const resumed = new Promise<undefined>((resolve) => (resume = resolve));
    stack.proxy.intercept(({ role }) => (role === 'sink' ? resumed : undefined));
    await changeAFile();
    const behind = async (job) => (await statusOf(stack)).job(job).secondsBehind;
    await expect.poll(() => behind('totals'), PATIENTLY).toBeGreaterThan(3);
    resume();
    await settle(stack);
    expect(await behind('totals')).toBe(0);
  });

  it('moves an event that the trigger function cannot deal with to the dead-letter queue', async () => {
    const sqs = new SQSClient(clientConfig(stack.emulator));
    const { QueueUrls = [] } = await sqs.send(new ListQueuesCommand({}));
    const [QueueUrl, deadLetters] = ['TriggerEvents', 'DeadLetters'].map((name) =>
      QueueUrls.find((url) => url.includes(name)),
    );
    const { Attributes } = await sqs.send(
      new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['RedrivePolicy'] }),
    );
    const RedrivePolicy = JSON.stringify({ ...JSON.parse(Attributes.RedrivePolicy), maxReceiveCount: 1 });
    await sqs.send(new SetQueueAttributesCommand({ QueueUrl, Attributes: { RedrivePolicy, VisibilityTimeout: '1' } }));
    stack.proxy.intercept(({ role }) =>
      role === 'trigger' ? { status: 400, body: '{"__type":"AccessDeniedException"}' } : undefined,
    );
    await changeAFile();
    const received = async () =>
      (await sqs.send(new ReceiveMessageCommand({ QueueUrl: deadLetters }))).Messages?.[0]?.Body;
    await expect.poll(received, PATIENTLY).toContain('sales/1.csv');
  });
});
