import { RemovalPolicy } from 'aws-cdk-lib';
import { type PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, type FunctionProps, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { acknowledge } from './acknowledge.ts';
import type { Options } from './options.ts';

export const RUNTIME = Runtime.NODEJS_24_X;

export function architectureOf({ architecture }: Options): Architecture {
  return architecture === 'arm64' ? Architecture.ARM_64 : Architecture.X86_64;
}

interface NodeFunctionProps extends Omit<FunctionProps, 'runtime' | 'handler'> {
  readonly options: Options;
  readonly access: readonly PolicyStatement[];
}

/** A function with a log group that expires, and a role that holds only that log group and the given access. */
export function createFunction(
  parent: Construct,
  id: string,
  { options, access, ...props }: NodeFunctionProps,
): LambdaFunction {
  const scope = new Construct(parent, id);
  const logGroup = new LogGroup(scope, 'Logs', {
    retention: options.logRetentionDays,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  logGroup.grantWrite(role);
  acknowledge(
    role,
    'IAM5',
    "Object keys and execution names are made at run time. Each wildcard is inside one resource, except for reading the account's limits.",
  );
  acknowledge(scope, 'L1', 'The runtime is pinned to a long-term release of Node.');
  return new LambdaFunction(scope, 'Default', {
    runtime: RUNTIME,
    architecture: architectureOf(options),
    handler: 'index.handler',
    role,
    logGroup,
    initialPolicy: [...access],
    ...props,
  });
}
