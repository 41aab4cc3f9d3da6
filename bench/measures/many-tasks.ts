import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../shared/base/collections.ts';
import type { RunStats, StageStats } from '../../shared/tasks/stats.ts';
import { ORDERS_JOB, orders } from '../inputs/joins.ts';
import { figuresOf } from '../systems/pintail.ts';
import { withStack } from '../systems/stack.ts';
import { type Measure, runChecked } from '../trial.ts';
import type { System } from '../workload.ts';

/** Far more tasks than the data needs, so that the shuffle takes its second level. */
const FLAGS = ['--split-size', '256KB', '--reducers', '160', '--join', 'repartition'];

/** The join with a hot key, through the state machine and S3 of the emulator. */
export const manyTasks: Measure = async (sizes) => {
  const workload = await orders(sizes.orders, { hot: true });
  return [{ subject: 'hot', system: 'Pintail', run: () => runChecked(inSmallTasks, workload, [ORDERS_JOB]) }];
};

const inSmallTasks: System = (workload, [job = ''], out) =>
  withStack(workload, async ({ command, upload }) => {
    for (const { name } of workload.tables) await upload(name);
    await command('wait');
    const [answer, file] = [join(out, `${job}.parquet`), join(out, 'stats.json')];
    await command('run', job, '--jobs', workload.jobs, '--out', answer, '--stats', file, '--no-cache', ...FLAGS);
    const stats: RunStats = JSON.parse(await readFile(file, 'utf8'));
    const tasksOf = (isOne: (stage: StageStats) => boolean): number =>
      sum(stats.stages.filter(isOne), ({ tasks }) => tasks);
    return {
      ...figuresOf(stats),
      seconds: stats.seconds,
      s3Reads: stats.bill.s3Reads,
      mappers: tasksOf(({ role }) => role === 'map'),
      mergers: tasksOf(({ label }) => label.endsWith('(second level)')),
      reducers: tasksOf(({ role }) => role === 'reduce'),
    };
  });
