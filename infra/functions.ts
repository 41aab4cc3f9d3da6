import { Duration, Size, Stack } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import type { Catalog } from '../shared/catalog/job.ts';
import { CATALOG_FILE, DEPLOYMENT_VARIABLE, type Deployment } from '../shared/coordinator/deployment.ts';
import { accountAccess, type Role, storageAccess } from './access.ts';
import { bundle } from './assets/bundle.ts';
import { createDuckDbLayer } from './assets/duckdb-layer.ts';
import { createFunction } from './node-function.ts';
import type { Options } from './options.ts';
import type { Storage } from './storage.ts';

export type Functions = Readonly<Record<Role, LambdaFunction>>;

interface FunctionsProps {
  readonly options: Options;
  readonly storage: Storage;
  readonly catalog: Catalog;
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
      [DEPLOYMENT_VARIABLE]: JSON.stringify(describeDeployment(Stack.of(scope).stackName, options, storage)),
      POWERTOOLS_SERVICE_NAME: props.service,
    },
  };
  const ofRole = (role: Role, files?: Record<string, string>) => ({
    ...common,
    description: `Pintail's ${role} step`,
    code: bundle(`functions/${role}/handler`, files),
    access: [...storageAccess(role, storage, options.inputPrefix), ...(role === 'split' ? accountAccess(scope) : [])],
  });
  return {
    split: createFunction(scope, 'Split', {
      ...ofRole('split', { [CATALOG_FILE]: JSON.stringify(props.catalog) }),
      deadLetterQueue: props.deadLetters,
    }),
    map: createFunction(scope, 'Map', ofRole('map')),
    shuffle: createFunction(scope, 'Shuffle', ofRole('shuffle')),
    reduce: createFunction(scope, 'Reduce', ofRole('reduce')),
    sink: createFunction(scope, 'Sink', ofRole('sink')),
  };
}

function describeDeployment(stack: string, options: Options, storage: Storage): Deployment {
  const { splitSize, broadcastLimit, reducers, join, optimize } = options;
  const { quietSeconds, retentionDays, maxWaveTasks, maxItems, maxDollars, architecture } = options;
  const { smallRunSeconds, maxInlineMap, concurrency, sinkConcurrency } = options;
  return {
    stack,
    inputBucket: storage.inputBucket.bucketName,
    inputPrefix: options.inputPrefix || undefined,
    workBucket: storage.workBucket.bucketName,
    resultsBucket: storage.resultsBucket.bucketName,
    resultsTable: storage.resultsTable.tableName,
    controlTable: storage.controlTable.tableName,
    settings: { splitSize, broadcastLimit, reducers, join, optimize },
    quietSeconds,
    smallRunSeconds,
    maxInlineMap,
    concurrency,
    sinkConcurrency,
    retentionDays,
    maxWaveTasks,
    maxItems,
    maxDollars,
    diskMb: options.diskSize,
    architecture,
  };
}
