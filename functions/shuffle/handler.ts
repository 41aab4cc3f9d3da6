import { workerHandler } from '../../shared/run/lambda.ts';
import { performShuffle } from './perform.ts';

export const handler = workerHandler(performShuffle);
