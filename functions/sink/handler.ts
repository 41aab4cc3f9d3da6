import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig } from '../../shared/aws/client-config.ts';
import { ControlTable } from '../../shared/aws/control-table.ts';
import { systemClock } from '../../shared/base/clock.ts';
import { deployment, workerHandler } from '../../shared/coordinator/lambda.ts';
import { sinkPerformer } from '../../shared/publish/perform-sink-task.ts';

export const handler = workerHandler(
  sinkPerformer({
    // The sink tries again itself, because each try needs a permit that is still good.
    dynamo: new DynamoDBClient({ ...clientConfig(), maxAttempts: 1 }),
    resultsTable: deployment.resultsTable,
    control: new ControlTable(deployment.controlTable),
    clock: systemClock,
  }),
);
