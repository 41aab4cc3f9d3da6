import { ControlTable } from '../../shared/aws/control-table.ts';
import { TRIGGER_VARIABLE, type TriggerSetup } from '../../shared/coordinator/deployment.ts';
import { stepFunctions } from '../../shared/coordinator/executions.ts';
import { triggerRun } from '../../shared/coordinator/trigger.ts';
import { askingSeldom } from './asking-seldom.ts';

interface QueueEvent {
  readonly Records: readonly { readonly attributes: { readonly SentTimestamp: string } }[];
}

const setup: TriggerSetup = JSON.parse(process.env[TRIGGER_VARIABLE] ?? 'null');
const services = {
  deployment: setup,
  control: new ControlTable(setup.controlTable),
  executions: askingSeldom(stepFunctions(setup.stateMachine)),
};

/** A batch of events is one trigger. A run lists the bucket, so nothing is read of them but their time. */
export async function handler({ Records }: QueueEvent): Promise<void> {
  await triggerRun(
    services,
    Math.min(Date.now(), ...Records.map(({ attributes }) => Number(attributes.SentTimestamp))),
  );
}
