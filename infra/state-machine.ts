import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import { LambdaInvoke, type LambdaInvokeProps } from 'aws-cdk-lib/aws-stepfunctions-tasks';
import { Construct } from 'constructs';
import { WORKERS, type Worker } from '../shared/coordinator/step.ts';
import { acknowledge } from './acknowledge.ts';
import type { Functions } from './functions.ts';
import type { Options } from './options.ts';

interface StateMachineProps {
  readonly options: Options;
  readonly functions: Functions;
  readonly workBucket: IBucket;
}

/** A loop in which split decides each step (see shared/coordinator/step.ts) and Distributed Maps carry it out. */
export function createStateMachine(parent: Construct, props: StateMachineProps): sfn.StateMachine {
  const scope = new Construct(parent, 'Runs');
  const split = invoke(scope, 'Split', props.functions.split, props.options, {
    payload: sfn.TaskInput.fromObject({ execution: sfn.JsonPath.executionId, state: sfn.JsonPath.entirePayload }),
    outputPath: '$.Payload',
  });
  const wait = new sfn.Wait(scope, 'Wait', { time: sfn.WaitTime.secondsPath('$.seconds') }).next(split);
  const wave = WORKERS.reduceRight<sfn.IChainable>((next, worker) => visit(scope, worker, next, props), split);
  split.next(
    new sfn.Choice(scope, 'What next?')
      .when(sfn.Condition.stringEquals('$.next', 'work'), wave)
      .when(sfn.Condition.stringEquals('$.next', 'wait'), wait)
      .otherwise(new sfn.Succeed(scope, 'Done')),
  );

  acknowledge(
    scope,
    'IAM5',
    'Manifests and child executions are named at run time, and log delivery takes no resource.',
  );
  acknowledge(scope, 'SF1', 'Errors are logged. The execution history holds every other event, at no further charge.');
  acknowledge(scope, 'SF2', 'A run records the timings of its own tasks, which is what a trace would show.');
  return new sfn.StateMachine(scope, 'Default', {
    definitionBody: sfn.DefinitionBody.fromChainable(split),
    timeout: Duration.days(1),
    logs: {
      level: sfn.LogLevel.ERROR,
      destination: new LogGroup(scope, 'Logs', {
        retention: props.options.logRetentionDays,
        removalPolicy: RemovalPolicy.DESTROY,
      }),
    },
  });
}

/** Fans a wave's tasks out to one worker, if it has any. */
function visit(scope: Construct, worker: Worker, next: sfn.IChainable, props: StateMachineProps): sfn.Choice {
  const { options, functions, workBucket } = props;
  // Split judges a task by its receipt alone. So a child yields only a number, which keeps the map's result small.
  const task = invoke(scope, `Run ${worker} task`, functions[worker], options, { outputPath: '$.StatusCode' });
  task.addCatch(new sfn.Pass(scope, `Give up ${worker} task`, { result: sfn.Result.fromNumber(500) }));

  const tasks = new sfn.DistributedMap(scope, `All ${worker} tasks`, {
    label: worker,
    itemReader: new sfn.S3JsonItemReader({ bucket: workBucket, key: sfn.JsonPath.stringAt(`$.tasks.${worker}.key`) }),
    maxConcurrency: Math.min(options.concurrency, worker === 'sink' ? options.sinkConcurrency : Infinity),
    toleratedFailureCount: 1_000_000, // All of them. LocalStack cannot parse a whole percentage.
    resultPath: sfn.JsonPath.DISCARD,
  }).itemProcessor(task);

  return new sfn.Choice(scope, `Any ${worker} tasks?`)
    .when(sfn.Condition.numberGreaterThan(`$.tasks.${worker}.count`, 0), tasks.next(next))
    .otherwise(next);
}

function invoke(
  scope: Construct,
  name: string,
  lambdaFunction: IFunction,
  { target }: Options,
  props: Partial<LambdaInvokeProps>,
): sfn.TaskStateBase {
  const retry = { interval: Duration.seconds(1), jitterStrategy: sfn.JitterType.FULL };
  return new LambdaInvoke(scope, name, { lambdaFunction, retryOnServiceExceptions: false, ...props })
    .addRetry({
      ...retry,
      // MiniStack gives a throttled call no name, where on AWS that name means a crash.
      errors: ['Lambda.TooManyRequestsException', ...(target === 'ministack' ? ['Lambda.Unknown'] : [])],
      // The emulators have no jitter, so backing off there would only make the herd wait longer.
      backoffRate: target === 'aws' ? 2 : 1,
      maxDelay: Duration.seconds(60),
      maxAttempts: 500,
    })
    .addRetry({ ...retry, errors: [sfn.Errors.ALL], backoffRate: 2, maxAttempts: 3 });
}
