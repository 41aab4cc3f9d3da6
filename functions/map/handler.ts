import { workerHandler } from '../../shared/run/lambda.ts';
import { performMap } from './perform.ts';

export const handler = workerHandler(performMap);
