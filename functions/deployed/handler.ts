import { SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import pRetry from 'p-retry';
import { messageOf } from '../../shared/base/errors.ts';
import type { Start, Step } from '../../shared/coordinator/step.ts';

interface CustomResourceEvent {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly ResponseURL: string;
  readonly StackId: string;
  readonly RequestId: string;
  readonly LogicalResourceId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceProperties: { readonly StateMachine: string; readonly AgainAfterSeconds?: string };
}

/** CloudFormation waits for the reply, so one is sent whatever happens. */
export async function handler(event: CustomResourceEvent): Promise<void> {
  const { ResponseURL, StackId, RequestId, LogicalResourceId, PhysicalResourceId = 'trigger' } = event;
  const outcome = await startRun(event).then(
    () => ({ Status: 'SUCCESS' }),
    (error) => ({ Status: 'FAILED', Reason: `A run could not be started: ${messageOf(error)}`.slice(0, 1000) }),
  );
  // A buffer, since a string would add a content type that the URL was not signed for.
  const body = Buffer.from(JSON.stringify({ ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId }));
  await pRetry(
    async () => {
      const response = await fetch(ResponseURL, { method: 'PUT', body, signal: AbortSignal.timeout(5000) });
      if (!response.ok) throw new Error(`CloudFormation answered ${response.status}`);
    },
    { retries: 2 },
  );
}

async function startRun({ RequestType, ResourceProperties }: CustomResourceEvent): Promise<void> {
  if (RequestType === 'Delete') return;
  const client = new SFNClient();
  const { StateMachine: stateMachineArn, AgainAfterSeconds: seconds } = ResourceProperties;
  const inputs: (Start | Step)[] = seconds ? [{}, { next: 'later', seconds: Number(seconds) }] : [{}];
  for (const input of inputs) {
    const command = new StartExecutionCommand({ stateMachineArn, input: JSON.stringify(input) });
    // The SDK does not retry a denial, which a permission made seconds ago can still cause.
    await pRetry(() => client.send(command, { abortSignal: AbortSignal.timeout(4000) }), { retries: 4 });
  }
}
