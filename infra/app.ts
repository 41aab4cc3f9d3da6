// The app behind `cdk deploy` in a checkout, and behind `pintail local up` anywhere. Context sets its options.
import { App, Stack } from 'aws-cdk-lib';
import { PintailError, UsageError } from '../shared/base/errors.ts';
import { Pintail } from './pintail.ts';

try {
  const app = new App();
  const stack = new Stack(app, app.node.tryGetContext('pintail:stack') ?? 'Pintail', {
    description: 'Pintail: keeps DynamoDB equal to SQL queries over the files in S3',
  });
  new Pintail(stack, 'Pintail');
  app.synth();
} catch (error) {
  if (!(error instanceof PintailError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
