import { Duration } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { type IQueue, Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';
import { TRIGGER_VARIABLE, type TriggerSetup } from '../shared/coordinator/deployment.ts';
import { triggerAccess } from './access.ts';
import { bundle } from './assets/bundle.ts';
import { createFunction } from './node-function.ts';
import type { Options } from './options.ts';

interface TriggerProps {
  readonly options: Options;
  readonly controlTable: ITable;
  readonly stateMachine: StateMachine;
  readonly deadLetters: IQueue;
}

export function createQueue(scope: Construct, id: string, { target }: Options, props: QueueProps = {}): Queue {
  return new Queue(scope, id, {
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: target === 'aws',
    retentionPeriod: Duration.days(14),
    ...props,
  });
}

/** A queue that gathers events, and a small function that starts one execution for a whole burst of them. */
export class Trigger extends Construct {
  readonly queue: IQueue;

  constructor(scope: Construct, { options, controlTable, stateMachine, deadLetters }: TriggerProps) {
    super(scope, 'Trigger');
    this.queue = createQueue(this, 'Events', options, {
      visibilityTimeout: Duration.seconds(30),
      // A throttled invocation counts as a try, so these last for half an hour.
      deadLetterQueue: { queue: deadLetters, maxReceiveCount: 60 },
    });
    const setup: TriggerSetup = {
      controlTable: controlTable.tableName,
      stateMachine: stateMachine.stateMachineArn,
      quietSeconds: options.quietSeconds,
    };
    createFunction(this, 'Function', {
      options,
      description: 'Starts a Pintail run for a batch of events',
      code: bundle('functions/trigger/handler'),
      access: triggerAccess(controlTable, stateMachine),
      environment: { ...options.environment, [TRIGGER_VARIABLE]: JSON.stringify(setup) },
      timeout: Duration.seconds(20),
      memorySize: 512,
      // A larger batch needs a batching window, with which Lambda may hold a lone event for 20 seconds.
      events: [new SqsEventSource(this.queue, { batchSize: 10, maxConcurrency: 2 })],
    });
  }
}
