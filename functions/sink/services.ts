import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { Clock } from '../../shared/clock.ts';
import type { ControlTable } from '../../shared/control/control-table.ts';

export interface SinkServices {
  readonly dynamo: DynamoDBClient;
  readonly resultsTable: string;
  readonly control: ControlTable;
  readonly clock: Clock;
}
