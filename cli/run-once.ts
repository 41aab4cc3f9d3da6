import { JobFailure, type PintailError, UsageError } from '../shared/base/errors.ts';
import { didYouMean } from '../shared/base/nearest.ts';
import type { Catalog } from '../shared/catalog/job.ts';
import type { RunRecord } from '../shared/coordinator/record.ts';
import type { Answer, Outcome } from '../shared/engine/outcome.ts';
import type { Engine } from './engine.ts';
import { findTables } from './find-tables.ts';
import { type ComputeOptions, settingsOf } from './options.ts';
import { Progress } from './progress.ts';

/** Runs jobs without publishing them, showing progress and then the run's figures. */
export async function runOnce(catalog: Catalog, engine: Engine, options: ComputeOptions): Promise<RunRecord> {
  const progress = new Progress(options);
  const request = { catalog, settings: settingsOf(options), cache: options.cache, maxDollars: options.maxDollars };
  const record = await engine.run(request, progress.show).finally(() => progress.clear());
  const answered = Object.values(record.outcomes).some(({ state }) => state === 'ready');
  await progress.conclude(record.stats, { projected: options.data !== undefined, answered });
  return record;
}

export async function answerOf(outcome: Outcome | undefined, catalog: Catalog, engine: Engine): Promise<Answer> {
  if (outcome?.state === 'ready') return outcome.answer;
  throw await errorOf(outcome, catalog, engine);
}

export async function errorOf(
  outcome: Exclude<Outcome, { state: 'ready' }> | undefined,
  catalog: Catalog,
  engine: Engine,
): Promise<PintailError> {
  if (!outcome) return new JobFailure('The run gave no answer.');
  if (outcome.state === 'failed') return new (outcome.cause === 'invalid' ? UsageError : JobFailure)(outcome.reason);
  if (outcome.blockedBy) {
    const { job, cause, reason } = outcome.blockedBy;
    return errorOf(
      { state: 'failed', cause, reason: `It reads the job ${job}, which failed: ${reason}` },
      catalog,
      engine,
    );
  }
  const tables = await findTables(engine, catalog.tables);
  const present = tables.names.filter((name) => tables.hasFiles(name));
  const there = `The tables with files are: ${present.join(', ') || 'none'}.`;
  const unknown = outcome.tables.find((name) => !tables.names.includes(name));
  if (unknown && /\.\w+$/.test(unknown))
    return new UsageError(`A query reads tables, not files such as ${unknown}: give its folder with --data. ${there}`);
  if (unknown)
    return new UsageError(
      `There is no table named ${unknown}.${didYouMean(unknown, present) || didYouMean(unknown, tables.names)} ${there}`,
    );
  const locations = outcome.tables.flatMap((name) => catalog.tables[name]?.location ?? []);
  const where =
    locations.length > 0
      ? `No data file matches ${locations.join(' or ')}. A location that names a folder ends in a slash.`
      : "A table's files go in a folder of its name.";
  return new JobFailure(`${outcome.reason} ${where} ${there}`);
}
