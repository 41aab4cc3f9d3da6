import { setTimeout as sleep } from 'node:timers/promises';
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand, StopExecutionCommand } from '@aws-sdk/client-sfn';
import { clientConfig, isNamed } from '../aws/client-config.ts';
import type { Start, Step } from './step.ts';

/** The executions of one state machine, each known by its ARN. */
export interface Executions {
  arnOf(name: string): string;
  /** Two starts under one name start one execution. */
  start(name: string, input: Start | Step): Promise<string>;
  isRunning(execution: string): Promise<boolean>;
  stop(execution: string): Promise<void>;
}

/** DescribeExecution is eventually consistent, so a new execution can look absent. It is looked for again after these. */
const PAUSES_MS = [250, 1000, 3000];

export function stateMachineOf(execution: string): string {
  return execution.replace(':execution:', ':stateMachine:').replace(/:[^:]+$/, '');
}

export function stepFunctions(stateMachineArn: string, client = new SFNClient(clientConfig())): Executions {
  const arnOf = (name: string): string => `${stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;
  return {
    arnOf,
    async start(name, input) {
      try {
        await client.send(new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }));
      } catch (error) {
        if (!isNamed(error, 'ExecutionAlreadyExists')) throw error;
      }
      return arnOf(name);
    },
    async isRunning(executionArn) {
      for (const pause of [0, ...PAUSES_MS]) {
        await sleep(pause);
        try {
          return (await client.send(new DescribeExecutionCommand({ executionArn }))).status === 'RUNNING';
        } catch (error) {
          if (!isNamed(error, 'ExecutionDoesNotExist')) throw error;
        }
      }
      return false;
    },
    async stop(executionArn) {
      await client.send(new StopExecutionCommand({ executionArn, cause: 'pintail cancel' }));
    },
  };
}
