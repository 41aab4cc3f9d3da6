import {
  CloudFormationClient,
  DescribeStackEventsCommand,
  DescribeStacksCommand,
  type Stack,
} from '@aws-sdk/client-cloudformation';
import { GetBucketNotificationConfigurationCommand } from '@aws-sdk/client-s3';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { ControlTable } from '../../shared/aws/control-table.ts';
import { messageOf } from '../../shared/base/errors.ts';
import { unreservedConcurrency } from '../../shared/coordinator/account.ts';
import { listHeads } from '../../shared/results/head.ts';
import { s3Client } from '../../shared/store/s3-stores.ts';
import { explain } from '../errors.ts';
import { localEnvironment } from '../local/environment.ts';
import { findEmulatorPython } from '../local/ministack.ts';
import type { StackOptions } from '../options.ts';
import { plural, printableLines } from '../output/text.ts';

/** A note is worth knowing, and a problem stops Pintail from working. */
type Verdict = readonly ['ok' | 'note' | 'problem', string];

/** The default of the option `concurrency`. */
const USUAL_CONCURRENCY = 200;

export async function doctor({ local, stack: name }: StackOptions): Promise<void> {
  await check('Node', checkNode);
  await check('Python', checkPython);
  if (local && !(await check('Emulator', useEmulator))) return;
  const cloudFormation = new CloudFormationClient({ ...clientConfig(10_000), maxAttempts: 2 });
  if (!(await check('Region', async () => ['ok', await cloudFormation.config.region()]))) return;

  let toolkit: Stack | undefined;
  const isAccepted = await check('Credentials', async () => {
    toolkit = await describe(cloudFormation, 'CDKToolkit');
    return ['ok', 'AWS accepts them'];
  });
  if (!isAccepted) return;
  await check('Bootstrap', async () =>
    toolkit
      ? ['ok', 'CDK is set up in this Region']
      : ['problem', 'CDK is not set up in this Region. Run: npx cdk bootstrap'],
  );
  await check('Concurrency', checkConcurrency);

  let stack: Stack | undefined;
  await check('Stack', async () => {
    stack = await describe(cloudFormation, name);
    if (stack) return checkStack(cloudFormation, stack);
    return [
      'problem',
      `There is none named ${name}. Run "${local ? 'npx pintail local up' : 'npx cdk deploy'}", or give --stack.`,
    ];
  });
  const { InputBucket, ControlTable } = Object.fromEntries(
    stack?.Outputs?.map((output) => [output.OutputKey, output.OutputValue]) ?? [],
  );
  if (InputBucket) await check('Events', () => checkEvents(InputBucket));
  if (ControlTable) await check('Jobs', () => checkJobs(ControlTable));
}

/** Prints the verdict, and says whether it is no problem. */
async function check(subject: string, look: () => Promise<Verdict>): Promise<boolean> {
  const [level, text] = await look().catch((error): Verdict => ['problem', explain(error)]);
  console.log(`${level.padEnd(8)}${subject.padEnd(13)}${printableLines(text)}`);
  if (level === 'problem') process.exitCode = 1;
  return level !== 'problem';
}

async function checkNode(): Promise<Verdict> {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  return major > 20 || (major === 20 && minor >= 19)
    ? ['ok', process.version]
    : ['problem', `${process.version} is too old. Install 20.19 or later.`];
}

function checkPython(): Promise<Verdict> {
  return findEmulatorPython().then(
    (python) => ['ok', `${python} can run the local emulator`],
    (error) => ['note', `${messageOf(error)} Only the local emulator needs it.`],
  );
}

async function useEmulator(): Promise<Verdict> {
  Object.assign(process.env, await localEnvironment());
  return ['ok', `running at ${process.env.AWS_ENDPOINT_URL}`];
}

function checkConcurrency(): Promise<Verdict> {
  return unreservedConcurrency().then(
    (limit) => {
      const allowed = `Lambda allows ${plural(limit, 'function')} at once`;
      const advice =
        'Runs keep within that, so large ones are slow. Ask for more "Concurrent executions" in Service Quotas.';
      return limit > USUAL_CONCURRENCY ? ['ok', allowed] : ['note', `${allowed}. ${advice}`];
    },
    (error) => ['note', `The limit could not be read. ${explain(error)}`],
  );
}

async function describe(cloudFormation: CloudFormationClient, StackName: string): Promise<Stack | undefined> {
  try {
    return (await cloudFormation.send(new DescribeStacksCommand({ StackName }))).Stacks?.[0];
  } catch (error) {
    if (/does not exist/.test(messageOf(error))) return undefined;
    throw error;
  }
}

async function checkStack(
  cloudFormation: CloudFormationClient,
  { StackName, StackStatus = 'CREATE_COMPLETE' }: Stack,
): Promise<Verdict> {
  const state = `${StackName} is ${StackStatus}`;
  if (!/ROLLBACK|FAILED/.test(StackStatus)) return [StackStatus.endsWith('_COMPLETE') ? 'ok' : 'note', state];
  const { StackEvents = [] } = await cloudFormation.send(new DescribeStackEventsCommand({ StackName }));
  // The newest come first. Those that were cancelled failed only because another did.
  const cause = StackEvents.find(
    ({ ResourceStatus, ResourceStatusReason = '' }) =>
      ResourceStatus?.endsWith('_FAILED') && !/cancelled/.test(ResourceStatusReason),
  )?.ResourceStatusReason;
  const most = /MemorySize.*less than or equal to (\d+)/.exec(cause ?? '')?.[1];
  const advice = most
    ? `This account allows a function ${most} MB. Deploy with: npx cdk deploy -c pintail:memorySize=${most}`
    : `${cause ?? 'Its events in CloudFormation say why.'} Mend that, and deploy again.`;
  return ['problem', `${state}. ${advice}`];
}

async function checkEvents(Bucket: string): Promise<Verdict> {
  const { EventBridgeConfiguration } = await s3Client().send(new GetBucketNotificationConfigurationCommand({ Bucket }));
  return EventBridgeConfiguration
    ? ['ok', 'the input bucket sends them to EventBridge']
    : [
        'problem',
        `${Bucket} sends none to EventBridge, so uploads start no run. Switch that on in the bucket's properties.`,
      ];
}

async function checkJobs(controlTable: string): Promise<Verdict> {
  const heads = await listHeads(new ControlTable(controlTable));
  const failed = heads.filter(({ state }) => state === 'failed').map(({ name }) => name);
  return failed.length > 0
    ? ['problem', `${failed.join(', ')} failed. "pintail status" says why.`]
    : ['ok', `${plural(heads.length, 'job')}, none failed`];
}
