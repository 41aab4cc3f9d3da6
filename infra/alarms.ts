import { Duration } from 'aws-cdk-lib';
import { Alarm, type IMetric, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';

interface AlarmsProps {
  readonly service: string;
  readonly stateMachine: IStateMachine;
  readonly deadLetters: IQueue;
}

export function createAlarms(scope: Construct, { service, stateMachine, deadLetters }: AlarmsProps): Alarm[] {
  const period = Duration.minutes(1);
  const onAny = (id: string, metric: IMetric, alarmDescription: string) =>
    new Alarm(scope, id, {
      metric,
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  return [
    onAny(
      'JobFailed',
      new Metric({
        namespace: 'Pintail',
        metricName: 'JobsFailed',
        dimensionsMap: { service },
        statistic: 'Sum',
        period,
      }),
      'A job failed, and its last answer is still being served. `pintail status` says why.',
    ),
    onAny(
      'RunFailed',
      stateMachine.metricFailed({ period }),
      'An execution of the state machine failed. Its history says why; `pintail wait` runs again.',
    ),
    onAny(
      'EventUndelivered',
      deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
      'An event could not be delivered, so answers may be stale. Run `pintail wait`, then empty the dead-letter queue.',
    ),
  ];
}
