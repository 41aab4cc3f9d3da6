import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stateMachineOf, stepFunctions } from '../../shared/aws/executions.ts';
import { systemClock } from '../../shared/clock.ts';
import { ControlTable } from '../../shared/control/control-table.ts';
import { CATALOG_FILE } from '../../shared/run/deployment.ts';
import { deployment, machine, memoryMb } from '../../shared/run/lambda.ts';
import { logger } from '../../shared/run/logger.ts';
import { runIdOf } from '../../shared/run/record.ts';
import type { Step } from '../../shared/run/step.ts';
import { removeAbandonedScratch } from '../../shared/tasks/scratch.ts';
import { announce } from './announce.ts';
import type { SplitServices } from './services.ts';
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
    announce,
  };
  await removeAbandonedScratch(machine.scratchRoot);
  const step = await split(event, services);
  logger.info('Step taken', { run: runIdOf(execution), execution, ...step });
  return step;
}
