import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ControlTable } from '../../shared/aws/control-table.ts';
import { systemClock } from '../../shared/base/clock.ts';
import { accountConcurrency } from '../../shared/coordinator/account.ts';
import { CATALOG_FILE } from '../../shared/coordinator/deployment.ts';
import { stateMachineOf, stepFunctions } from '../../shared/coordinator/executions.ts';
import { deployment, machine, memoryMb } from '../../shared/coordinator/lambda.ts';
import { logger } from '../../shared/coordinator/logger.ts';
import { runIdOf } from '../../shared/coordinator/record.ts';
import type { SplitServices } from '../../shared/coordinator/services.ts';
import type { Step } from '../../shared/coordinator/step.ts';
import { removeAbandonedScratch } from '../../shared/tasks/scratch.ts';
import { announce, reportLag } from './announce.ts';
import { eventSender } from './send-events.ts';
import { type SplitEvent, split } from './split.ts';

let services: SplitServices | undefined;

export async function handler(event: SplitEvent): Promise<Step> {
  const execution = 'execution' in event ? event.execution : event.detail.executionArn;
  services ??= {
    deployment,
    machine,
    // The handler is bundled as CommonJS, with the catalog beside it.
    catalog: JSON.parse(readFileSync(join(__dirname, CATALOG_FILE), 'utf8')),
    size: { memoryMb, diskMb: deployment.diskMb, architecture: deployment.architecture },
    control: new ControlTable(deployment.controlTable),
    executions: stepFunctions(stateMachineOf(execution)),
    clock: systemClock,
    accountConcurrency: accountConcurrency(),
    announce,
    reportLag,
    sendEvents: eventSender(deployment.stack),
  };
  await removeAbandonedScratch(machine.scratchRoot);
  const step = await split(event, services);
  logger.info('Step taken', { run: runIdOf(execution), execution, next: step.next });
  return step;
}
