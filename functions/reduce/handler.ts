import { workerHandler } from '../../shared/run/lambda.ts';
import { performReduce } from './perform.ts';

export const handler = workerHandler(performReduce);
