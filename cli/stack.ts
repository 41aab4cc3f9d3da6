import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { clientConfig } from '../shared/aws/client-config.ts';
import { ControlTable } from '../shared/aws/control-table.ts';
import { PintailError } from '../shared/base/errors.ts';
import type { Executions } from '../shared/coordinator/executions.ts';
import type { Stores } from '../shared/store/object-store.ts';
import { localEnvironment } from './local/environment.ts';
import type { StackOptions } from './options.ts';

/** A deployed stack. The clients that few commands need are loaded on demand. */
export interface Stack {
  readonly resultsTable: string;
  readonly resultsBucket: string;
  readonly inputPrefix: string;
  readonly control: ControlTable;
  stores(): Promise<Stores>;
  executions(): Promise<Executions>;
}

export async function connect({ local, stack: name }: StackOptions): Promise<Stack> {
  if (local) Object.assign(process.env, await localEnvironment());
  const outputs = await outputsOf(name, local ? 'npx pintail local up' : 'npx cdk deploy');
  const output = (key: string): string => {
    const value = outputs.get(key);
    if (value) return value;
    throw new PintailError(`The stack ${name} has no output ${key}. Name the one that holds Pintail with --stack.`);
  };
  const buckets = {
    inputBucket: output('InputBucket'),
    workBucket: output('WorkBucket'),
    resultsBucket: output('ResultsBucket'),
  };
  return {
    resultsTable: output('ResultsTable'),
    resultsBucket: buckets.resultsBucket,
    inputPrefix: outputs.get('InputPrefix') ?? '',
    control: new ControlTable(output('ControlTable')),
    stores: async () => (await import('../shared/store/s3-stores.ts')).s3Stores(buckets),
    executions: async () => (await import('../shared/coordinator/executions.ts')).stepFunctions(output('StateMachine')),
  };
}

async function outputsOf(name: string, deployCommand: string): Promise<Map<string | undefined, string | undefined>> {
  const client = new CloudFormationClient({ ...clientConfig(), maxAttempts: 3 });
  try {
    const { Stacks = [] } = await client.send(new DescribeStacksCommand({ StackName: name }));
    return new Map(Stacks[0]?.Outputs?.map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]));
  } catch (error) {
    if (!/does not exist/.test((error as Error).message)) throw error;
    throw new PintailError(
      `No stack named ${name} is deployed here. Deploy it with "${deployCommand}", or name another with --stack.`,
    );
  }
}
