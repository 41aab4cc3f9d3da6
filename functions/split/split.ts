import { Superseded } from '../../shared/base/errors.ts';
import { cleanUp, type EndedExecution } from '../../shared/coordinator/clean-up.ts';
import { markServed } from '../../shared/coordinator/lease.ts';
import type { Request } from '../../shared/coordinator/record.ts';
import type { SplitServices } from '../../shared/coordinator/services.ts';
import { snapshotChanges, snapshotRequest } from '../../shared/coordinator/snapshot.ts';
import type { SplitRequest, Step } from '../../shared/coordinator/step.ts';
import { awaitQuiet, releaseOrHandOver, tryForLease } from '../../shared/coordinator/trigger.ts';
import { firstWave, nextWave } from '../../shared/coordinator/wave.ts';
import { changeHead } from '../../shared/results/head.ts';
import { readJson } from '../../shared/store/read.ts';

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
      if (!state.request) return tryForLease(execution, state, services);
      const request = await readJson<Request>(services.machine.stores.work, state.request);
      return firstWave(await snapshotRequest(execution, request, services), services);
    }
    case 'wait': {
      const quiet = await awaitQuiet(execution, state, services);
      return 'next' in quiet ? quiet : begin(execution, quiet.triggers, services);
    }
    case 'work':
      return nextWave(state.checkpoint, services);
    case 'stop':
      return state;
  }
}

async function begin(execution: string, acknowledged: number, services: SplitServices): Promise<Step> {
  const snapshot = await snapshotChanges(execution, acknowledged, services);
  const stale = snapshot.publishing?.stale ?? [];
  if (stale.length === 0) {
    await markServed(services.control, execution, acknowledged);
    return releaseOrHandOver(execution, acknowledged, services);
  }
  for (const { head, isWaiting } of stale) {
    if (isWaiting) continue;
    await changeHead(services.control, execution, head.name, (before) => {
      // A repeat of this step that runs late must not undo what the run has since done.
      if (before.revision !== head.revision) return before;
      return { ...before, state: 'running', reason: undefined, fingerprint: undefined };
    });
  }
  return firstWave(snapshot, services);
}
