import { basename, resolve } from 'node:path';
import { graphOf } from '../../shared/catalog/job-graph.ts';
import { chooseJobs } from '../choose-jobs.ts';
import type { ComputeOptions } from '../options.ts';
import { runOnce } from '../run-once.ts';
import { withEngine } from '../with-engine.ts';
import { answerReport } from './answer-report.ts';
import type { JobReport, Report } from './model.ts';
import { runReport } from './run-report.ts';

/** Runs the named jobs, or all of them, on local files. */
export async function reportFromData(
  names: readonly string[],
  options: ComputeOptions & { readonly data: string; readonly maxRows: number },
): Promise<Report> {
  const catalog = await chooseJobs(names.length > 0 ? { names } : 'all', options);
  return withEngine(options, async (engine) => {
    const startedAt = new Date().toISOString();
    const { outcomes, stats, timeline } = await runOnce(catalog, engine, options);
    const jobs: JobReport[] = [];
    for (const { name, description } of catalog.jobs) {
      const outcome = outcomes[name] ?? { state: 'failed', reason: 'The run gave no answer.' };
      if (outcome.state === 'ready') {
        const facts = { ...outcome.answer, skippedRows: outcome.answer.skipped.rows };
        const answer = await answerReport(outcome.answer.result, facts, engine.stores, options.maxRows);
        jobs.push({ name, description, state: 'ready', answer });
      } else {
        jobs.push({ name, description, state: outcome.state, reason: outcome.reason });
      }
    }
    return {
      source: `the files in ${basename(resolve(options.data))}`,
      writtenAt: new Date().toISOString(),
      jobs,
      graph: await graphOf(catalog.jobs),
      run: stats.stages.length > 0 ? runReport(stats, timeline, { startedAt, embedded: true }) : undefined,
      recentRuns: [],
    };
  });
}
