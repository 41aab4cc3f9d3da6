import { ArnFormat, Stack } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import type { Worker } from '../shared/coordinator/step.ts';
import type { Storage } from './storage.ts';

export type Role = 'split' | Worker;

const READ = ['s3:GetObject'];
const WRITE = [...READ, 's3:PutObject', 's3:AbortMultipartUpload'];
const DELETE = [...WRITE, 's3:DeleteObject'];

/** All that a function may do to the buckets and tables. */
export function storageAccess(role: Role, storage: Storage, inputPrefix: string): PolicyStatement[] {
  const { inputBucket, workBucket, resultsBucket, resultsTable, controlTable } = storage;
  switch (role) {
    case 'split':
      return [
        ...onBucket(inputBucket, READ, inputPrefix),
        ...onBucket(workBucket, DELETE),
        onTable(controlTable, ['GetItem', 'PutItem', 'UpdateItem', 'DeleteItem', 'Query', 'ConditionCheckItem']),
      ];
    case 'map':
    case 'reduce':
      return [...onBucket(inputBucket, READ, inputPrefix), ...onBucket(workBucket, WRITE)];
    case 'shuffle':
      return onBucket(workBucket, WRITE);
    case 'sink':
      return [
        ...onBucket(workBucket, WRITE),
        ...onBucket(resultsBucket, DELETE),
        onTable(resultsTable, ['BatchWriteItem']),
        onTable(controlTable, ['GetItem', 'PutItem', 'DeleteItem', 'ConditionCheckItem']),
      ];
  }
}

/** Split reads the account's limit on concurrency, which has no ARN, and tells the default bus of jobs. */
export function accountAccess(scope: Construct): PolicyStatement[] {
  const bus = Stack.of(scope).formatArn({ service: 'events', resource: 'event-bus', resourceName: 'default' });
  return [allow(['lambda:GetAccountSettings'], '*'), allow(['events:PutEvents'], bus)];
}

/** What it takes to start a run, unless one is under way. */
export function triggerAccess(controlTable: ITable, stateMachine: StateMachine): PolicyStatement[] {
  return [onTable(controlTable, ['GetItem', 'UpdateItem']), startAccess(stateMachine), describeAccess(stateMachine)];
}

/** What every `pintail` command needs, apart from `doctor` and `trial`. */
export function operatorAccess(storage: Storage, stateMachine: StateMachine, inputPrefix: string): PolicyStatement[] {
  return [
    allow(['cloudformation:DescribeStacks'], Stack.of(stateMachine).stackId),
    ...onBucket(storage.inputBucket, WRITE, inputPrefix),
    ...onBucket(storage.workBucket, WRITE),
    ...onBucket(storage.resultsBucket, READ),
    onTable(storage.resultsTable, ['GetItem', 'Query', 'Scan']),
    onTable(storage.controlTable, ['GetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem']),
    startAccess(stateMachine),
    allow(['states:DescribeExecution', 'states:StopExecution'], executionsOf(stateMachine)),
  ];
}

/** What the results client needs. */
export function readerAccess({ resultsBucket, resultsTable, controlTable }: Storage): PolicyStatement[] {
  return [
    onTable(resultsTable, ['GetItem', 'Query']),
    onTable(controlTable, ['GetItem', 'Query']),
    ...onBucket(resultsBucket, READ),
  ];
}

export function startAccess(stateMachine: StateMachine): PolicyStatement {
  return allow(['states:StartExecution'], stateMachine.stateMachineArn);
}

export function describeAccess(stateMachine: StateMachine): PolicyStatement {
  return allow(['states:DescribeExecution'], executionsOf(stateMachine));
}

function executionsOf(stateMachine: StateMachine): string {
  return Stack.of(stateMachine).formatArn({
    service: 'states',
    resource: 'execution',
    resourceName: `${stateMachine.stateMachineName}:*`,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
}

/** Listing comes with every grant: without it, S3 answers 403 for a missing key. */
function onBucket(bucket: IBucket, actions: string[], prefix = ''): PolicyStatement[] {
  const decrypt = bucket.encryptionKey ? [allow(['kms:Decrypt'], bucket.encryptionKey.keyArn)] : [];
  const list = allow(['s3:ListBucket'], bucket.bucketArn);
  if (prefix) list.addCondition('StringLike', { 's3:prefix': `${prefix}*` });
  return [list, allow(actions, bucket.arnForObjects(`${prefix}*`)), ...decrypt];
}

function onTable(table: ITable, operations: string[]): PolicyStatement {
  return allow(
    operations.map((operation) => `dynamodb:${operation}`),
    table.tableArn,
  );
}

function allow(actions: string[], resource: string): PolicyStatement {
  return new PolicyStatement({ actions, resources: [resource] });
}
