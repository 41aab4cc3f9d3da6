import { changeHead } from '../../shared/control/head.ts';
import { markServed } from '../../shared/control/lease.ts';
import { Superseded } from '../../shared/control/superseded.ts';
import type { Request } from '../../shared/run/record.ts';
import type { SplitRequest, Step } from '../../shared/run/step.ts';
import { readJson } from '../../shared/store/read.ts';
import { cleanUp, type EndedExecution } from './clean-up.ts';
import { answerDoor, awaitQuiet, letGo } from './doorbell.ts';
import type { SplitServices } from './services.ts';
import { snapshotChanges, snapshotRequest } from './snapshot.ts';
import { firstWave, nextWave } from './wave.ts';

export type SplitEvent = SplitRequest | { readonly detail: EndedExecution };

/** Takes a run one step further. Any step may be repeated, or cut short at any point. */
export async function split(event: SplitEvent, services: SplitServices): Promise<Step> {
  try {
    if ('execution' in event) return await step(event, services);
    await cleanUp(event.detail, services);
  } catch (error) {
    if (!(error instanceof Superseded)) throw error;
  }
  return { next: 'stop' };
}

async function step({ execution, state }: SplitRequest, services: SplitServices): Promise<Step> {
  switch (state.next) {
    case undefined: {
      if (!state.request) return answerDoor(execution, state, services);
      const request = await readJson<Request>(services.machine.stores.work, state.request);
      return firstWave(await snapshotRequest(execution, request, services), services);
    }
    case 'wait': {
      const quiet = await awaitQuiet(execution, state, services);
      return 'next' in quiet ? quiet : begin(execution, quiet.rings, services);
    }
    case 'work':
      return nextWave(state.checkpoint, services);
    case 'stop':
      return state;
  }
}

async function begin(execution: string, heard: number, services: SplitServices): Promise<Step> {
  const snapshot = await snapshotChanges(execution, heard, services);
  const duties = snapshot.publishing?.duties ?? [];
  if (duties.length === 0) {
    await markServed(services.control, execution, heard);
    return letGo(execution, heard, services);
  }
  for (const { head, missing } of duties) {
    if (missing.length > 0) continue;
    await changeHead(services.control, execution, head.name, (before) => {
      // A repeat of this step that runs late must not undo what the run has since done.
      if (before.revision !== head.revision) return before;
      return { ...before, state: 'running', reason: undefined, fingerprint: undefined };
    });
  }
  return firstWave(snapshot, services);
}
