import { type Alarm, AlarmStatusWidget, Dashboard, GraphWidget } from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import { runMetric } from './alarms.ts';

const GRAPHS = [
  ['Seconds behind the bucket', 'SecondsBehind', 'Maximum'],
  ['Seconds for a run', 'RunSeconds', 'Maximum'],
  ['Items written', 'ItemsWritten', 'Sum'],
  ['Estimated dollars', 'EstimatedDollars', 'Sum'],
] as const;

export function createDashboard(scope: Construct, service: string, alarms: readonly Alarm[]): void {
  const graphs = GRAPHS.map(
    ([title, name, statistic]) => new GraphWidget({ title, left: [runMetric(service, name, statistic)] }),
  );
  new Dashboard(scope, 'Dashboard', { widgets: [[new AlarmStatusWidget({ alarms: [...alarms], width: 24 })], graphs] });
}
