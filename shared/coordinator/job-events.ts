import { sum } from '../base/collections.ts';
import { rowsOf } from '../exchange/dataset.ts';
import type { Ledger } from '../tasks/ledger.ts';
import type { Outcomes } from './run-jobs.ts';
import type { JobEvent } from './services.ts';

/** One for each job that a run has published as `version`, or that has failed in it. */
export function jobEvents(version: string, outcomes: Outcomes, ledger: Ledger): JobEvent[] {
  const sinkTasks = [...ledger.values()].filter(({ role }) => role === 'sink');
  return Object.entries(outcomes).flatMap(([job, outcome]): JobEvent[] => {
    if (outcome?.state === 'failed') return [{ type: 'Job Failed', job, reason: outcome.reason }];
    if (outcome?.state !== 'ready') return [];
    const own = sinkTasks.filter(({ label }) => label.startsWith(`${job}: `));
    // A step publishes nothing, and nor does a job whose answer is the one that is there.
    if (own.length === 0) return [];
    const itemsWritten = sum(own, ({ receipt }) => receipt?.usage.itemsWritten ?? 0);
    const itemsDeleted = sum(own, ({ receipt }) => receipt?.usage.itemsDeleted ?? 0);
    return [{ type: 'Job Published', job, version, rows: rowsOf(outcome.answer.result), itemsWritten, itemsDeleted }];
  });
}

export function itemsChangedBy(events: readonly JobEvent[]): Record<string, number> {
  const counts = events.map(
    (event) => [event.job, 'version' in event ? event.itemsWritten + event.itemsDeleted : 0] as const,
  );
  return Object.fromEntries(counts.filter(([, count]) => count > 0));
}
