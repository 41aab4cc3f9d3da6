import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { ControlTable } from '../aws/control-table.ts';
import type { Clock } from '../base/clock.ts';

export interface SinkServices {
  readonly dynamo: DynamoDBClient;
  readonly resultsTable: string;
  readonly control: ControlTable;
  readonly clock: Clock;
}
