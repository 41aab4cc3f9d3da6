import { groupBy } from '../base/collections.ts';
import type { Settings } from '../base/settings.ts';
import type { Ledger, LedgerEntry } from '../tasks/ledger.ts';

/** How a run's work is cut, and how often that has been made finer. */
export interface Cutting {
  readonly settings: Settings;
  readonly cuts: number;
}

const MOST_CUTS = 2;
const FACTOR = 8;
const MOST_REDUCERS = 1024;
/** Matches the failure of a task that DuckDB stopped for lack of memory or disk, and of one whose function died. */
const EXHAUSTED = /ran out of memory/;

/**
 * After a task has run out of memory or time, settings under which its work is planned as smaller tasks.
 * Where the plan cannot be cut, as for one huge group, the same task is asked for again and its failure stands.
 */
export function cutSmaller(before: Cutting, failed: readonly LedgerEntry[], ledger: Ledger): Cutting {
  const roles = new Set(
    failed
      .filter(({ failure }) => !failure?.permanent && EXHAUSTED.test(failure?.message ?? ''))
      .map(({ role }) => role),
  );
  const [inReducer, inMapper] = [roles.has('reduce'), roles.has('load') || roles.has('map')];
  if (before.cuts >= MOST_CUTS || !(inReducer || inMapper)) return before;
  const { splitSize, broadcastLimit } = before.settings;
  const settings = {
    ...before.settings,
    ...(inMapper && { splitSize: Math.ceil(splitSize / FACTOR), broadcastLimit: Math.floor(broadcastLimit / FACTOR) }),
    ...(inReducer && { reducers: Math.min(MOST_REDUCERS, FACTOR * mostReducers(ledger)) }),
  };
  return { settings, cuts: before.cuts + 1 };
}

function mostReducers(ledger: Ledger): number {
  const reducers = [...ledger.values()].filter(({ role }) => role === 'reduce');
  return Math.max(...[...groupBy(reducers, ({ label }) => label).values()].map(({ length }) => length));
}
