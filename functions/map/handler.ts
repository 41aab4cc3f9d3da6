import { workerHandler } from '../../shared/coordinator/lambda.ts';
import { performTask } from '../../shared/engine/perform-task.ts';

export const handler = workerHandler(performTask);
