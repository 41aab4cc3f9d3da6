import { DescribeExecutionCommand, SFNClient, StartExecutionCommand, StopExecutionCommand } from '@aws-sdk/client-sfn';
import { clientConfig, isNamed } from '../aws/client-config.ts';
import type { Start } from './step.ts';

/** The executions of one state machine, each known by its ARN. */
export interface Executions {
  /** Two starts under one name start one execution. */
  start(name: string, input: Start): Promise<string>;
  isRunning(execution: string): Promise<boolean>;
  stop(execution: string): Promise<void>;
}

export function stateMachineOf(execution: string): string {
  return execution.replace(':execution:', ':stateMachine:').replace(/:[^:]+$/, '');
}

export function stepFunctions(stateMachineArn: string, client = new SFNClient(clientConfig())): Executions {
  return {
    async start(name, input) {
      try {
        await client.send(new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }));
      } catch (error) {
        if (!isNamed(error, 'ExecutionAlreadyExists')) throw error;
      }
      return `${stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;
    },
    async isRunning(executionArn) {
      try {
        return (await client.send(new DescribeExecutionCommand({ executionArn }))).status === 'RUNNING';
      } catch (error) {
        if (isNamed(error, 'ExecutionDoesNotExist')) return false;
        throw error;
      }
    },
    async stop(executionArn) {
      await client.send(new StopExecutionCommand({ executionArn, cause: 'pintail cancel' }));
    },
  };
}
