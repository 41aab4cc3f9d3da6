import { EventField, type EventPattern, Rule, RuleTargetInput } from 'aws-cdk-lib/aws-events';
import { LambdaFunction, SfnStateMachine } from 'aws-cdk-lib/aws-events-targets';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import { Construct } from 'constructs';

/** The EventBridge rules around one state machine. An event that cannot be delivered goes to the dead-letter queue. */
export class Rules extends Construct {
  constructor(
    scope: Construct,
    private readonly stateMachine: IStateMachine,
    private readonly deadLetterQueue: IQueue,
  ) {
    super(scope, 'Rules');
  }

  /** An event only starts a run, which lists the bucket. The id is for LocalStack, which names the execution by it. */
  triggerOn(id: string, eventPattern: EventPattern): Rule {
    const { stateMachine, deadLetterQueue } = this;
    const input = RuleTargetInput.fromObject({ id: EventField.eventId });
    const target = new SfnStateMachine(stateMachine, { input, deadLetterQueue });
    return new Rule(this, id, { eventPattern, targets: [target] });
  }

  triggerOnChangesTo(bucket: IBucket): Rule {
    return this.triggerOn('InputChanged', {
      source: ['aws.s3'],
      detailType: ['Object Created', 'Object Deleted'],
      detail: { bucket: { name: [bucket.bucketName] } },
    });
  }

  cleanUpWith(split: IFunction): Rule {
    return new Rule(this, 'RunCutShort', {
      eventPattern: {
        source: ['aws.states'],
        detailType: ['Step Functions Execution Status Change'],
        detail: { stateMachineArn: [this.stateMachine.stateMachineArn], status: ['FAILED', 'TIMED_OUT', 'ABORTED'] },
      },
      targets: [new LambdaFunction(split, { deadLetterQueue: this.deadLetterQueue })],
    });
  }
}
