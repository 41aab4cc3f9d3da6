import { join } from 'node:path';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { expect, test } from 'vitest';
import { resolveOptions } from '../../infra/options.ts';
import { findTarget } from '../../infra/target.ts';
import { writeFiles } from '../support/program.ts';
import { addPintail, flatten, inspect, newStack, scratch, synthesize } from './synthesize.ts';

const deploymentOf = (split) => JSON.parse(flatten(split.Environment.Variables.PINTAIL_DEPLOYMENT));

test('properties reach the functions, the maps and the storage, and win over context', () => {
  const stack = newStack({ 'pintail:memorySize': '1024', 'pintail:splitSize': '4MB', 'pintail:optimize': 'false' });
  const alarmTopic = new Topic(stack, 'Pager');
  const props = { memorySize: 2048, concurrency: 5, quietSeconds: 30, retentionDays: 7, destroyData: true };
  const { all, one } = synthesize(
    { ...props, architecture: 'x86_64', alarmTopic, recheckHours: 0, dashboard: true, lagAlarmSeconds: 90 },
    stack,
  );

  const split = one('Lambda::Function', 'Split');
  expect(split).toMatchObject({ MemorySize: 2048, Architectures: ['x86_64'] });
  expect(deploymentOf(split)).toMatchObject({
    concurrency: 5,
    quietSeconds: 30,
    retentionDays: 7,
    architecture: 'x86_64',
    settings: { splitSize: 4 * 2 ** 20, optimize: false },
  });
  expect(all('Events::Rule', 'RulesRecheck')).toEqual([]);
  expect(one('CloudWatch::Alarm', 'AnswersLate')).toMatchObject({ MetricName: 'SecondsBehind', Threshold: 90 });
  expect(flatten(one('CloudWatch::Dashboard').DashboardBody)).toContain('SecondsBehind');
  expect(one('S3::Bucket', 'Work').LifecycleConfiguration.Rules[0].ExpirationInDays).toBe(7);
  const stores = [...all('S3::Bucket'), ...all('DynamoDB::Table')];
  expect(stores.map((store) => store.DeletionPolicy)).toEqual(Array(5).fill('Delete'));
  expect(all('CloudWatch::Alarm').map((alarm) => flatten(alarm.Properties.AlarmActions[0]))).toEqual(
    Array(4).fill('Pager'),
  );
});

test.each([
  ['memorySize', '20000'],
  ['retentionDays', 2],
  ['logRetentionDays', 31],
  ['splitSize', 'huge'],
  ['concurrency', 0],
  ['destroyData', 'maybe'],
  ['architecture', 'risc'],
])('%s = %s is refused by name', (name, value) => {
  expect(() => resolveOptions(newStack({ [`pintail:${name}`]: value }), {})).toThrow(`Option ${name}: `);
});

test('a misspelt option is refused, with the nearest name', () => {
  expect(() => resolveOptions(newStack({ 'pintail:maxDolars': '5' }), {})).toThrow(/maxDolars.*maxDollars/);
});

test.each([
  [{}, 'aws'],
  [{ AWS_ENDPOINT_URL: 'https://s3.example.com' }, 'aws'],
  [{ AWS_ENDPOINT_URL: 'http://localhost.example.com' }, 'aws'],
  [{ AWS_ENDPOINT_URL: 'http://localhost:4566' }, 'localstack'],
  [{ AWS_ENDPOINT_URL: 'http://127.0.0.1:4566', PINTAIL_TARGET: 'ministack' }, 'ministack'],
])('the environment %o means %s', (env, target) => {
  expect(findTarget(env)).toBe(target);
});

test("in someone's own stack it reads their bucket, grants their reader, and sits beside a second construct", () => {
  const stack = newStack();
  const pintail = addPintail(stack, { inputBucket: Bucket.fromBucketName(stack, 'Lake', 'their-lake') });
  pintail.grantRead(new Role(stack, 'PintailReader', { assumedBy: new AccountRootPrincipal() }));
  addPintail(stack, { outputs: false }, 'Second');
  const { json, all, one } = inspect(stack);

  expect(all('S3::Bucket')).toHaveLength(2);
  expect(json.Outputs.InputBucket.Value).toBe('their-lake');
  expect(one('Events::Rule', 'RulesInputChanged').EventPattern.detail.bucket.name).toEqual(['their-lake']);
  const notifications: any = Object.values(json.Resources).find((each: any) => /Notifications/.test(each.Type));
  expect(notifications.Properties).toMatchObject({
    BucketName: 'their-lake',
    NotificationConfiguration: { EventBridgeConfiguration: {} },
    Managed: false,
  });
  const granted = one('IAM::Policy', 'Reader').PolicyDocument.Statement.flatMap((statement) => statement.Action);
  expect(new Set(granted)).toEqual(new Set(['dynamodb:GetItem', 'dynamodb:Query', 's3:ListBucket', 's3:GetObject']));
});

test('a deployment triggers a run when a job or a setting has changed, and only then', () => {
  const revision = (props = {}) => {
    const resources: any[] = Object.values(synthesize(props).json.Resources);
    return resources.find(({ Type }) => Type === 'AWS::CloudFormation::CustomResource').Properties.Revision;
  };
  writeFiles(scratch, {
    'moved/total.sql': 'SELECT sum(amount) AS total FROM sales',
    'edited/total.sql': 'SELECT max(amount) AS total FROM sales',
  });
  const first = revision();
  expect(revision({ jobs: join(scratch, 'moved') })).toBe(first);
  expect(revision({ jobs: join(scratch, 'edited') })).not.toBe(first);
  expect(revision({ maxItems: 10 })).not.toBe(first);
});

test('an input prefix narrows the grants, and a Glue table is granted to split alone and starts runs', () => {
  writeFiles(scratch, { 'glue/total.sql': 'FROM sales', 'glue/sales.table.yaml': 'glue: shop.sales' });
  const { all, one, json } = synthesize({ inputPrefix: 'lake/raw', jobs: join(scratch, 'glue') });
  const granted = (role, action) =>
    all('IAM::Policy', role)
      .flatMap((policy) => policy.Properties.PolicyDocument.Statement)
      .filter(({ Action }) => Action === action);

  expect(JSON.stringify(one('Events::Rule', 'RulesInputChanged').EventPattern.detail.object)).toContain('lake/raw/');
  expect(json.Outputs.InputPrefix.Value).toBe('lake/raw/');
  expect(granted('Map', 's3:GetObject').map(({ Resource }) => flatten(Resource))).toEqual(['PintailInput/lake/raw/*']);
  expect(granted('Map', 's3:ListBucket')[0].Condition).toEqual({ StringLike: { 's3:prefix': 'lake/raw/*' } });
  const [{ Resource }] = granted('Split', 'glue:GetTable');
  expect(Resource.map((arn) => flatten(arn).split(':').at(-1))).toEqual([
    'catalog',
    'database/shop',
    'table/shop/sales',
  ]);
  expect(granted('', 'glue:GetTable')).toHaveLength(1);
  expect(one('Events::Rule', 'RulesGlue').EventPattern.detail).toEqual({
    databaseName: ['shop'],
    tableName: ['sales'],
  });
});

test('an operator is granted what the commands need, and no write to the results', () => {
  const stack = newStack();
  addPintail(stack).grantOperate(new Role(stack, 'PintailOperator', { assumedBy: new AccountRootPrincipal() }));
  const { Statement } = inspect(stack).one('IAM::Policy', 'Operator').PolicyDocument;
  const actionsOn = (name) =>
    Statement.filter(({ Resource }) => JSON.stringify(Resource).includes(name)).flatMap(({ Action }) => Action);
  expect(actionsOn('PintailItems')).toEqual(['dynamodb:GetItem', 'dynamodb:Query', 'dynamodb:Scan']);
  expect(actionsOn('PintailResults').sort()).toEqual(['s3:GetObject', 's3:ListBucket']);
  expect(actionsOn('PintailInput')).toContain('s3:PutObject');
  expect(actionsOn('PintailRuns').sort()).toEqual([
    'states:DescribeExecution',
    'states:StartExecution',
    'states:StopExecution',
  ]);
});
