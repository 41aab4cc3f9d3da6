import { Duration } from 'aws-cdk-lib';
import { Alarm, type IMetric, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IStateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';

interface AlarmsProps {
  readonly service: string;
  readonly stateMachine: IStateMachine;
  readonly deadLetters: IQueue;
  readonly lagSeconds: number;
}

/** One of the metrics that the split function emits. */
export function runMetric(service: string, metricName: string, statistic: 'Sum' | 'Maximum'): Metric {
  return new Metric({
    namespace: 'Pintail',
    metricName,
    dimensionsMap: { service },
    statistic,
    period: Duration.minutes(1),
  });
}

export function createAlarms(
  scope: Construct,
  { service, stateMachine, deadLetters, lagSeconds }: AlarmsProps,
): Alarm[] {
  const period = Duration.minutes(1);
  const alarm = (id: string, metric: IMetric, alarmDescription: string, threshold = 1) =>
    new Alarm(scope, id, {
      metric,
      alarmDescription,
      threshold,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  return [
    alarm(
      'JobFailed',
      runMetric(service, 'JobsFailed', 'Sum'),
      'A job failed, and its last answer is still being served. `pintail status` says why.',
    ),
    alarm(
      'RunFailed',
      stateMachine.metricFailed({ period }),
      'An execution of the state machine failed. Its history says why; `pintail wait` runs again.',
    ),
    alarm(
      'EventUndelivered',
      deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
      'An event could not be delivered, so answers may be stale. Run `pintail wait`, then empty the dead-letter queue.',
    ),
    alarm(
      'AnswersLate',
      runMetric(service, 'SecondsBehind', 'Maximum'),
      'An answer is far behind the bucket. `pintail status` says which.',
      lagSeconds,
    ),
  ];
}
