import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { admit } from '../../functions/split/admit.ts';
import { answerJobs, type Question } from '../../functions/split/answer.ts';
import { Tables } from '../../functions/split/tables.ts';
import { DEFAULT_FUNCTION, priceOf } from '../../shared/cost/bill.ts';
import { SpendingLimit } from '../../shared/cost/spending-limit.ts';
import { projectedOverhead, workDone } from '../../shared/cost/work-done.ts';
import { UsageError } from '../../shared/errors.ts';
import { type Outcome, recordOf } from '../../shared/run/record.ts';
import { stageStats } from '../../shared/run/stats.ts';
import { DEFAULT_SETTINGS } from '../../shared/settings.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import type { Engine } from '../engine.ts';
import { POLL_MS } from '../progress.ts';
import { openWorkspace } from './workspace.ts';

/** Runs the functions' own code in this process, with directories for buckets. */
export async function embeddedEngine(data: string, options: { cache: boolean; workers?: number }): Promise<Engine> {
  const found = await stat(data).catch(() => undefined);
  if (!found) throw new UsageError(`The data folder ${data} does not exist.`);
  if (!found.isDirectory())
    throw new UsageError(`--data takes a folder, and ${data} is a file. Give the folder that holds it.`);
  const { stores, newRunner, close } = await openWorkspace(new DirectoryStore(data), options);
  let files: ReturnType<Engine['listing']> | undefined;
  const listing: Engine['listing'] = () => (files ??= stores.input.list());

  const run: Engine['run'] = async ({ catalog, settings, maxDollars }, onProgress) => {
    const startedAt = new Date();
    const tasks = newRunner();
    const context = { tasks, stores, settings: { ...DEFAULT_SETTINGS, ...settings } };
    const tables = new Tables(await listing(), catalog.tables);
    const size = DEFAULT_FUNCTION;
    const spent = (): number => priceOf(workDone(tasks.ledger, projectedOverhead(tasks.ledger)), size);
    const limit = maxDollars === undefined ? undefined : new SpendingLimit(maxDollars, spent);
    tasks.limit = limit;
    const question: Question = {
      jobs: catalog.jobs,
      tables,
      totalOrder: false,
      instant: startedAt.toISOString(),
      salt: randomUUID(),
      admit: limit && ((jobs, loading) => admit(jobs, loading, { limit, cache: tasks.cache, size }, context)),
    };
    const outcomes: Record<string, Outcome> = {};
    const ticker = setInterval(() => onProgress(stageStats(tasks.ledger)), POLL_MS);
    try {
      await answerJobs(question, context, async ({ name }, outcome) => {
        outcomes[name] = outcome;
      });
    } finally {
      clearInterval(ticker);
    }
    const seconds = (Date.now() - startedAt.getTime()) / 1000;
    return recordOf(tasks.ledger, outcomes, { seconds, overhead: projectedOverhead(tasks.ledger), size });
  };
  return { stores, listing, run, close };
}
