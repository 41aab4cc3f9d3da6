import { Duration, Size } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { CATALOG_FILE, DEPLOYMENT_VARIABLE, type Deployment } from '../shared/coordinator/deployment.ts';
import { type Role, storageAccess } from './access.ts';
import { bundle } from './assets/bundle.ts';
import { createDuckDbLayer } from './assets/duckdb-layer.ts';
import { createFunction } from './node-function.ts';
import type { Options } from './options.ts';
import type { Storage } from './storage.ts';

export type Functions = Readonly<Record<Role, LambdaFunction>>;

interface FunctionsProps {
  readonly options: Options;
  readonly storage: Storage;
  /** The jobs and tables, as JSON. */
  readonly catalog: string;
  /** Names this deployment in logs and metrics. */
  readonly service: string;
  readonly deadLetters: IQueue;
}

export function createFunctions(scope: Construct, props: FunctionsProps): Functions {
  const { options, storage } = props;
  const common = {
    options,
    layers: [createDuckDbLayer(scope, options)],
    memorySize: options.memorySize,
    ephemeralStorageSize: Size.mebibytes(options.diskSize),
    timeout: Duration.seconds(options.timeoutSeconds),
    environment: {
      ...options.environment,
      [DEPLOYMENT_VARIABLE]: JSON.stringify(describeDeployment(options, storage)),
      POWERTOOLS_SERVICE_NAME: props.service,
    },
  };
  const ofRole = (role: Role, files?: Record<string, string>) => ({
    ...common,
    description: `Pintail's ${role} step`,
    code: bundle(`functions/${role}/handler`, files),
    access: storageAccess(role, storage, options.inputPrefix),
  });
  return {
    split: createFunction(scope, 'Split', {
      ...ofRole('split', { [CATALOG_FILE]: props.catalog }),
      deadLetterQueue: props.deadLetters,
      // Every upload invokes split, and on an emulator each concurrent invocation is a process on this machine.
      reservedConcurrentExecutions: options.target === 'aws' ? undefined : Math.max(options.concurrency, 4),
    }),
    map: createFunction(scope, 'Map', ofRole('map')),
    shuffle: createFunction(scope, 'Shuffle', ofRole('shuffle')),
    reduce: createFunction(scope, 'Reduce', ofRole('reduce')),
    sink: createFunction(scope, 'Sink', ofRole('sink')),
  };
}

function describeDeployment(options: Options, storage: Storage): Deployment {
  const { splitSize, broadcastLimit, reducers, join, optimize } = options;
  const { quietSeconds, retentionDays, maxWaveTasks, maxItems, maxDollars, architecture } = options;
  return {
    inputBucket: storage.inputBucket.bucketName,
    inputPrefix: options.inputPrefix || undefined,
    workBucket: storage.workBucket.bucketName,
    resultsBucket: storage.resultsBucket.bucketName,
    resultsTable: storage.resultsTable.tableName,
    controlTable: storage.controlTable.tableName,
    settings: { splitSize, broadcastLimit, reducers, join, optimize },
    quietSeconds,
    retentionDays,
    maxWaveTasks,
    maxItems,
    maxDollars,
    diskMb: options.diskSize,
    architecture,
  };
}
