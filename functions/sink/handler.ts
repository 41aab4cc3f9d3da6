import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { systemClock } from '../../shared/clock.ts';
import { ControlTable } from '../../shared/control/control-table.ts';
import { deployment, workerHandler } from '../../shared/run/lambda.ts';
import { sinkPerformer } from './perform.ts';

export const handler = workerHandler(
  sinkPerformer({
    // The sink tries again itself, because each try needs a permit that is still good.
    dynamo: new DynamoDBClient({ ...clientConfig(), maxAttempts: 1 }),
    resultsTable: deployment.resultsTable,
    control: new ControlTable(deployment.controlTable),
    clock: systemClock,
  }),
);
