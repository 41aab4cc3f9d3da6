import { randomUUID } from 'node:crypto';
import { ScanCommand } from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { split } from '../../functions/split/split.ts';
import { ControlTable } from '../../shared/aws/control-table.ts';
import { systemClock } from '../../shared/base/clock.ts';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { recentRuns } from '../../shared/coordinator/history.ts';
import { logger } from '../../shared/coordinator/logger.ts';
import { WORKERS } from '../../shared/coordinator/step.ts';
import { work } from '../../shared/coordinator/worker.ts';
import { performTask } from '../../shared/engine/perform-task.ts';
import { sinkPerformer } from '../../shared/publish/perform-sink-task.ts';
import { readHead } from '../../shared/results/head.ts';
import { readJson } from '../../shared/store/read.ts';
import { DEFAULT_FUNCTION } from '../../shared/tasks/cost/bill.ts';
import { startEmulator } from '../support/emulator.ts';
import { testEngine } from '../support/engine.ts';

let dynamo;
beforeAll(async () => {
  logger.setLogLevel('SILENT');
  dynamo = await startEmulator();
});
afterAll(() => dynamo?.stop());

/** The functions' own code over a real DynamoDB, with a loop for the state machine. */
async function deploy(jobs) {
  const { machine, stores, settings } = testEngine();
  const control = new ControlTable(await dynamo.createTable(), dynamo.client);
  const resultsTable = await dynamo.createTable();
  const catalog = { jobs: Object.entries(jobs).map(([name, sql]) => sqlJob(sql, name, name)), tables: {} };
  const fixed = { machine, control, catalog, resultsTable, dynamo: dynamo.client, clock: systemClock, announce() {} };
  return {
    async upload(table, files, rows = 1) {
      for (let file = 0; file < files; file++)
        await stores.input.write(`${table}/${randomUUID()}.csv`, `n\n${'1\n'.repeat(rows)}`);
    },
    head: (job) => readHead(control, job),
    items: async () => (await control.client.send(new ScanCommand({ TableName: resultsTable }))).Items,
    async run(maxDollars, { compute = performTask, beforeSink = () => {} } = {}) {
      const deployment = { settings, quietSeconds: 0, retentionDays: 45, maxWaveTasks: 400, maxItems: 1e6, maxDollars };
      const services = { ...fixed, deployment, size: DEFAULT_FUNCTION };
      const execution = randomUUID();
      for (let state = {}; state.next !== 'stop'; ) {
        state = await split({ execution, state }, services);
        for (const worker of WORKERS.filter((name) => state.tasks?.[name].count)) {
          if (worker === 'sink') beforeSink(deployment);
          const perform = worker === 'sink' ? sinkPerformer(services) : compute;
          for (const ref of await readJson(stores.work, state.tasks[worker].key)) await work(ref, perform, machine);
        }
      }
      return (await recentRuns(control, 1))[0];
    },
  };
}

it('refuses a dear job but not a cheap one, keeps its last answer, and takes it up when the limit is raised', async () => {
  const stack = await deploy({ dear: 'SELECT sum(n) AS dear FROM big', cheap: 'SELECT sum(n) AS cheap FROM small' });
  await stack.upload('big', 1);
  await stack.run(0.003);
  await stack.upload('big', 60);
  await stack.upload('small', 2);

  const { stages, failedJobs } = await stack.run(0.003);
  expect(failedJobs).toEqual(['dear']);
  expect(stages.map(({ label }) => label)).not.toContain('load big');
  expect((await stack.head('dear')).reason).toMatch(/over its spending limit of \$0\.0030/);
  expect(await stack.items()).toEqual(
    expect.arrayContaining([{ cheap: 2 }, { dear: 1 }].map((row) => expect.objectContaining(row))),
  );

  expect(await stack.run(1)).toMatchObject({ jobs: ['dear'], state: 'succeeded' });
  expect(await stack.items()).toContainEqual(expect.objectContaining({ dear: 61 }));
});

it('stops between waves when tasks cost more than was estimated', async () => {
  const stack = await deploy({ total: 'SELECT count(*) AS n FROM big' });
  await stack.upload('big', 30);
  const dearly = (task, context) => {
    context.meter.writeUnits = 1000;
    return performTask(task, context);
  };
  const { stages } = await stack.run(0.005, { compute: dearly });
  expect((await stack.head('total')).reason).toMatch(/The run was stopped at/);
  expect(stages).toEqual([expect.objectContaining({ label: 'load big', tasks: expect.toSatisfy((n) => n < 25) })]);
  expect(await stack.items()).toEqual([]);
});

it('refuses to begin a publication whose items would pass the limit', async () => {
  const stack = await deploy({ many: 'SELECT unnest(range(n * 20000)) AS i FROM small' });
  await stack.upload('small', 1);
  await stack.run(0.01);
  expect(await stack.head('many')).toMatchObject({
    reason: expect.stringMatching(/Publishing this answer would bring the run to about \$0\.01\d/),
    pending: [],
  });
  expect(await stack.items()).toEqual([]);
});

it('ends a publication that has begun, whatever the bill then is', async () => {
  const stack = await deploy({ few: 'SELECT unnest(range(n * 30)) AS i FROM small' });
  await stack.upload('small', 1);
  await stack.run(1, { beforeSink: (deployment) => Object.assign(deployment, { maxDollars: 1e-9 }) });
  expect(await stack.head('few')).toMatchObject({ state: 'ready', pending: [] });
  expect(await stack.items()).toHaveLength(30);
});
