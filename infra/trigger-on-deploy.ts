import { type CfnResource, CustomResource, Duration, Stack } from 'aws-cdk-lib';
import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import { StringParameter } from 'aws-cdk-lib/aws-ssm';
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct, type IDependable } from 'constructs';
import { digest } from '../shared/base/digest.ts';
import { startAccess } from './access.ts';
import { bundle } from './assets/bundle.ts';
import type { Functions } from './functions.ts';
import { createFunction } from './node-function.ts';
import type { Options } from './options.ts';
import type { Rules } from './rules.ts';

interface TriggerOnDeployProps {
  readonly options: Options;
  readonly stateMachine: StateMachine;
  readonly functions: Functions;
  readonly rules: Rules;
  /** What must be in place before a run starts. */
  readonly after: readonly IDependable[];
}

/** A bucket's events take about five minutes to begin, so a second run finds what was uploaded before they did. */
const EVENTS_BEGIN_SECONDS = 420;

/** Starts a run at the end of each deployment that changes jobs, settings or code. */
export function triggerOnDeploy(parent: Construct, props: TriggerOnDeployProps): void {
  const { options, stateMachine, functions, rules, after } = props;
  const scope = new Construct(parent, 'Deployed');
  const revision = revisionOf(functions);
  // These two ids are those of released stacks, whose resources another id would replace.
  const starter = createFunction(scope, 'Doorbell', {
    options,
    description: 'Starts a Pintail run after a deployment',
    code: bundle('functions/deployed/handler'),
    access: [startAccess(stateMachine)],
    timeout: Duration.seconds(60),
    memorySize: 256,
  });
  const trigger = new CustomResource(scope, 'Ring', {
    serviceToken: starter.functionArn,
    properties: {
      StateMachine: stateMachine.stateMachineArn,
      Revision: revision,
      AgainAfterSeconds: options.target === 'aws' ? EVENTS_BEGIN_SECONDS : undefined,
    },
  });
  // The construct's own property writes this as text, which CDK's validator then warns of.
  (trigger.node.defaultChild as CfnResource).addPropertyOverride('ServiceTimeout', 180);
  trigger.node.addDependency(...after);

  // LocalStack's free edition skips custom resources, but it announces a changed parameter.
  if (options.target === 'localstack') {
    const parameterName = `pintail-${Stack.of(scope).stackName}-${scope.node.addr}`;
    const rule = rules.triggerOn('Deployed', { source: ['aws.ssm'], detail: { name: [parameterName] } });
    new StringParameter(scope, 'Revision', { parameterName, stringValue: revision }).node.addDependency(rule, ...after);
  }
}

function revisionOf(functions: Functions): string {
  const resources = Object.values(functions).map(({ node }) => node.defaultChild as CfnFunction);
  const configurations = resources.map(({ stack, code, environment, memorySize, ephemeralStorage, timeout }) =>
    stack.resolve({ code, environment, memorySize, ephemeralStorage, timeout }),
  );
  return digest(configurations);
}
