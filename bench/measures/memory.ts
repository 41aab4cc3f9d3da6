import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { chooseJobs } from '../../cli/choose-jobs.ts';
import { type LocalSetup, machineOf } from '../../cli/embedded/local-machine.ts';
import { writeDataset } from '../../cli/output/write-dataset.ts';
import { DEFAULT_SETTINGS } from '../../shared/base/settings.ts';
import { computeJob } from '../../shared/engine/compute-job.ts';
import { planRun } from '../../shared/engine/plan-run.ts';
import { Tables } from '../../shared/engine/tables/tables.ts';
import type { Assignment } from '../../shared/tasks/attempt.ts';
import { DEFAULT_FUNCTION } from '../../shared/tasks/cost/bill.ts';
import { DirectRunner } from '../../shared/tasks/direct-runner.ts';
import type { Receipt } from '../../shared/tasks/receipt.ts';
import { resourcesOf } from '../../shared/tasks/resources.ts';
import { emptyFolder } from '../folders.ts';
import { compiled } from '../systems/timed.ts';
import type { Measure } from '../trial.ts';
import type { System } from '../workload.ts';
import { atSizes } from './peers.ts';

/** A process that dies sends no reply. */
const TASK_LIMIT_MS = 300_000;

/** The second size of the series and the last, which is about ten times as large. */
export const memory: Measure = ({ series }) =>
  atSizes(new Set([series[1], series.at(-1)].filter((size) => size !== undefined)), { Pintail: inFunctions });

/** Runs the tasks of each role in a process of their own, one at a time, as one instance of a function does. */
const inFunctions: System = async (workload, names, out) => {
  const began = performance.now();
  const work = await emptyFolder('memory');
  const setup: LocalSetup = {
    folders: { input: workload.data, work, results: work },
    resources: resourcesOf(DEFAULT_FUNCTION.memoryMb),
    scratchRoot: join(work, 'scratch'),
  };
  const program = await compiled('bench/memory/function');
  const functions = new Map<string, ChildProcess>();
  const peaks: Record<string, number> = {};
  const attempt = async (assignment: Assignment): Promise<Receipt> => {
    const { role } = assignment.task;
    const child = functions.get(role) ?? fork(program, [JSON.stringify(setup)], { execArgv: [] });
    functions.set(role, child);
    child.send(assignment);
    const [{ receipt, peakMb }] = await once(child, 'message', { signal: AbortSignal.timeout(TASK_LIMIT_MS) });
    peaks[`${role}Mb`] = peakMb;
    return receipt;
  };

  const { stores } = machineOf(setup);
  const { jobs, tables } = await chooseJobs({ names }, { jobs: workload.jobs });
  const tasks = new DirectRunner(attempt, { store: stores.work, freshSince: 0 }, 1);
  const context = { tasks, stores, settings: DEFAULT_SETTINGS };
  const evaluation = { totalOrder: false, instant: new Date().toISOString(), salt: '' };
  try {
    const plan = await planRun(jobs, new Tables(await stores.input.list(), tables), { evaluation }, context);
    for (const job of jobs) {
      const outcome = await computeJob(job, plan, context);
      if (outcome.state !== 'ready') throw new Error(outcome.reason);
      await writeDataset(outcome.answer.result, stores, { out: join(out, `${job.name}.parquet`) });
    }
  } finally {
    for (const child of functions.values()) child.kill();
  }
  return { seconds: (performance.now() - began) / 1000, ...peaks, peakMb: Math.max(...Object.values(peaks)) };
};
