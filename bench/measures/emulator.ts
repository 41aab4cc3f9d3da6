import { join } from 'node:path';
import { emulatorEnvironment } from '../../cli/local/environment.ts';
import { runningServer } from '../../cli/local/server.ts';
import { connect } from '../../cli/stack.ts';
import { recentRuns } from '../../shared/coordinator/history.ts';
import { type RunRecord, runKeys, type TimedTask } from '../../shared/coordinator/record.ts';
import { readJson } from '../../shared/store/read.ts';
import { checkAnswer } from '../check-answer.ts';
import { flightJobs, flights } from '../inputs/flights.ts';
import { figuresOf } from '../systems/pintail.ts';
import { type Stack, withStack } from '../systems/stack.ts';
import { expectedAnswer, type Measure } from '../trial.ts';
import type { Sample, Workload } from '../workload.ts';

export const emulator: Measure = async (sizes) => {
  const workload = await flights(sizes.flights);
  return [{ subject: 'all', system: 'Pintail', run: () => withStack(workload, (stack) => publish(workload, stack)) }];
};

async function publish(workload: Workload, { folder, command, upload }: Stack): Promise<Sample> {
  for (const { name } of workload.tables.filter((table) => table.name !== 'flights')) await upload(name);
  await command('wait');
  await upload('flights');
  const began = performance.now();
  await command('wait');
  const seconds = (performance.now() - began) / 1000;

  const { stats, timeline } = await lastRecord(folder);
  for (const job of await flightJobs()) {
    await command('query', job, '--out', `${job}.parquet`);
    await checkAnswer(join(folder, `${job}.parquet`), await expectedAnswer(workload, job));
  }
  const sinkSeconds = busySeconds(timeline.filter(({ role }) => role === 'sink'));
  const computeSeconds = busySeconds(timeline.filter(({ role }) => role !== 'sink'));
  return { seconds, sinkSeconds, computeSeconds, items: stats.itemsWritten, ...figuresOf(stats) };
}

async function lastRecord(folder: string): Promise<RunRecord> {
  const server = runningServer(join(folder, '.pintail', 'local'));
  if (!server) throw new Error('The emulator has stopped.');
  Object.assign(process.env, emulatorEnvironment({ kind: 'ministack', endpoint: server.endpoint }));
  const stack = await connect({ stack: 'Pintail' });
  const [run] = await recentRuns(stack.control, 1);
  return readJson((await stack.stores()).work, runKeys.record(run?.id ?? ''));
}

/** For how long at least one of the tasks was running. */
function busySeconds(tasks: readonly TimedTask[]): number {
  let [busy, until] = [0, 0];
  for (const { startedAt, seconds } of tasks.toSorted((a, b) => a.startedAt - b.startedAt)) {
    const end = startedAt / 1000 + seconds;
    busy += Math.max(0, end - Math.max(until, startedAt / 1000));
    until = Math.max(until, end);
  }
  return busy;
}
