import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { announce } from '../../functions/split/announce.ts';
import { JobFailure } from '../../shared/base/errors.ts';
import { work } from '../../shared/coordinator/worker.ts';
import { writeEndToEnd } from '../../shared/store/pointer.ts';
import { readJson } from '../../shared/store/read.ts';
import { testEngine } from '../support/engine.ts';

let logged;
beforeEach(() => {
  logged = [];
  for (const stream of [process.stdout, process.stderr]) {
    vi.spyOn(stream, 'write').mockImplementation((line) => logged.push(JSON.parse(String(line))) > 0);
  }
});
afterEach(() => vi.restoreAllMocks());

async function worker() {
  const { machine, stores } = testEngine();
  const [pointer] = await writeEndToEnd(stores.work, 'tasks', [{ id: 'task-1', task: { kind: 'query', role: 'map' } }]);
  const ref = { ...pointer, run: 'run-1', label: 'takings: scan' };
  const stored = async (prefix) =>
    Promise.all((await stores.work.list(prefix)).map(({ key }) => readJson(stores.work, key)));
  return { attempt: (perform) => work(ref, perform, machine), stored };
}

describe('a worker', () => {
  it('logs the run, job and task as JSON, and keeps the first result of a task run twice', async () => {
    const { attempt, stored } = await worker();
    await attempt(async () => 'first');
    await attempt(async () => 'second');
    expect(await stored('receipts/')).toMatchObject([{ result: 'first' }]);
    expect(logged[0]).toMatchObject({ level: 'INFO', run: 'run-1', job: 'takings', task: 'task-1', rowsIn: 0 });
  });

  it('records bad input without asking for another try', async () => {
    const { attempt, stored } = await worker();
    await attempt(() => Promise.reject(new JobFailure('bad row')));
    expect(await stored('runs/run-1/')).toEqual([{ message: 'bad row', permanent: true }]);
    expect(await stored('receipts/')).toEqual([]);
    expect(logged).toMatchObject([
      { level: 'ERROR', run: 'run-1', job: 'takings', task: 'task-1', error: { message: 'bad row' } },
    ]);
  });

  it('throws anything else, so that it is tried again', async () => {
    const { attempt, stored } = await worker();
    await expect(
      attempt(() => Promise.reject(Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' }))),
    ).rejects.toThrow('socket hang up');
    expect(await stored('runs/run-1/')).toEqual([{ message: 'Error: socket hang up', permanent: false }]);
  });
});

it("emits the metric that the stack's alarm watches", () => {
  announce({ id: 'run-1', failedJobs: ['takings', 'tills'], itemsWritten: 7 });
  const metric = logged.find((line) => line._aws);
  expect(metric).toMatchObject({ JobsFailed: 2, ItemsWritten: 7 });
  expect(metric._aws.CloudWatchMetrics).toMatchObject([{ Namespace: 'Pintail', Dimensions: [['service']] }]);
});
