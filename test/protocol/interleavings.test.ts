import { ScanCommand } from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { readLease } from '../../shared/coordinator/lease.ts';
import { logger } from '../../shared/coordinator/logger.ts';
import { readHead } from '../../shared/results/head.ts';
import { readAnswer } from '../../shared/results/read-answer.ts';
import { readJsonIfPresent } from '../../shared/store/read.ts';
import { startEmulator } from '../support/emulator.ts';
import { MemoryStore } from '../support/memory-store.ts';
import { WAYS } from '../support/ways.ts';
import { simulatedCloud } from './cloud.ts';
import { Scheduler, seeded } from './scheduler.ts';

// PINTAIL_SEEDS=100-400 explores further.
const [FIRST, LAST = FIRST] = (process.env.PINTAIL_SEEDS ?? '1-10').split('-').map(Number);
const SEEDS = Array.from({ length: LAST - FIRST + 1 }, (_, index) => FIRST + index);

const JOB = sqlJob('-- sort: id\nSELECT id, edition FROM rows ORDER BY id', 'copy', 'copy.sql');

/** Each edition keeps some rows of the others, changes some and lacks some, and takes several requests to write. */
const EDITIONS = [1, 2, 3].map((edition) =>
  Array.from({ length: 60 }, (_, id) => ({ id, edition: id % 4 === 0 ? 0 : edition })).filter(
    ({ id }) => id % 7 !== edition,
  ),
);
const csvOf = (rows) => `id,edition\n${rows.map(({ id, edition }) => `${id},${edition}\n`).join('')}`;
const editionOf = (rows) => EDITIONS.findIndex((edition) => JSON.stringify(edition) === JSON.stringify(rows));

let dynamo;
const cache = new MemoryStore();
beforeAll(async () => {
  logger.setLogLevel('SILENT');
  dynamo = await startEmulator();
});
afterAll(() => dynamo?.stop());

it.each(SEEDS)('keeps the table equal to the query through the faults of seed %i', async (seed) => {
  const random = seeded(seed);
  const scheduler = new Scheduler(random);
  const cloud = await simulatedCloud(dynamo, scheduler, { jobs: [JOB], tables: {} }, cache);
  cloud.way = WAYS[['in place', 'inline', 'in place', 'distributed'][seed % 4]];
  const { stores, control } = cloud;
  const story = () => `seed ${seed}, after:\n${scheduler.trace.slice(-120).join('\n')}\n`;
  const rowsInTable = async () => {
    const { Items } = await control.client.send(new ScanCommand({ TableName: cloud.resultsTable }));
    return Items!.map(({ id, edition }) => ({ id, edition })).sort((a, b) => a.id - b.id);
  };

  let current: number | 'none' = 0;
  const history = [0];
  const change = async (edition) => {
    current = edition;
    history.push(edition);
    scheduler.trace.push(`the bucket holds ${edition}`);
    await (edition === 'none'
      ? stores.input.remove(['rows/a.csv'])
      : stores.input.write('rows/a.csv', csvOf(EDITIONS[edition])));
    const deliver = async (process) =>
      process.clock.sleep(random() * 2000).then(() => (random() < 0.7 ? cloud.deliver(process) : cloud.trigger()));
    for (let copies = random() < 0.3 ? 2 : 1; copies > 0; copies--)
      scheduler.spawn('event', deliver, { mortal: false });
  };

  const read = async (process) => {
    try {
      const { items } = await readAnswer(cloud.servicesOf(process), 'copy', []);
      const rows = items.map(({ id, edition }) => ({ id: Number(id.N), edition: Number(edition.N) }));
      if (editionOf(rows) < 0) cloud.unexpected.push(`A reader got a mix: ${JSON.stringify(rows)}`);
    } catch (error) {
      if (!/has no answer yet/.test((error as Error).message)) cloud.unexpected.push(error);
    }
  };

  let changesLeft = 0;
  let cancelled = false;
  async function drain() {
    for (let what = await scheduler.step(); what !== undefined; what = await scheduler.step()) {
      expect(cloud.unexpected, story()).toEqual([]);
      const writing = /BatchWrite/.test(what);
      if (writing || /sink Transact/.test(what)) {
        const head = await readHead(control, 'copy');
        const rows = head?.pending.length === 0 && (await rowsInTable());
        if (rows) expect(head.published ? editionOf(rows) >= 0 : rows.length === 0, story()).toBe(true);
      }
      if (changesLeft === 0) continue;
      if (writing && random() < 0.3) scheduler.spawn('reader', read, { mortal: false });
      if (random() > (writing ? 0.3 : 0.015)) continue;
      changesLeft -= 1;
      const { owner } = await readLease(control);
      if (owner && random() < 0.6) {
        cloud.abort(owner);
        cancelled = true;
      }
      // Undoing the last change is the hardest case, since the bucket then looks as if nothing had happened.
      await change(random() < 0.4 ? history.at(-2) : [0, 1, 2, 'none'][Math.floor(random() * 3.4)]);
    }
  }

  await change(0);
  await drain();
  expect(await rowsInTable(), story()).toEqual(EDITIONS[0]);

  Object.assign(scheduler, { killRate: random() * 0.04, stallRate: random() * 0.05 });
  Object.assign(cloud, { twinRate: random() * 0.4, lossRate: 0.2 });
  for (changesLeft = 5; changesLeft > 0; changesLeft = Math.max(0, changesLeft - 1)) {
    await change((Number(history.length) + 1) % 3);
    await drain();
    // A user who cancels, or who is told of a failure, asks for the next run. Otherwise none may be needed.
    const told = cancelled || cloud.lostEvents > 0 || (await readHead(control, 'copy'))?.state === 'failed';
    if (told && changesLeft > 1) continue;
    if (told) {
      scheduler.killRate = 0;
      changesLeft = 0;
      cloud.trigger();
      await drain();
    }

    const head = await readHead(control, 'copy');
    const latest = await readJsonIfPresent<any>(stores.results, 'copy/latest.json');
    expect(await rowsInTable(), story()).toEqual(current === 'none' ? [] : EDITIONS[current]);
    expect(head, story()).toMatchObject({ state: current === 'none' ? 'waiting' : 'ready', pending: [] });
    expect(latest?.version, story()).toBe(head!.published?.version);
    for (const file of latest?.files ?? []) expect(stores.results.objects.has(file), story()).toBe(true);
    const { owner, served, triggers } = await readLease(control);
    expect({ owner, served }, story()).toEqual({ owner: undefined, served: triggers });
  }
});

it('gives a reader one whole version when a publication begins between its look at the head and its Query', async () => {
  const scheduler = new Scheduler(seeded(1));
  const cloud = await simulatedCloud(dynamo, scheduler, { jobs: [JOB], tables: {} }, cache);
  const publish = async (edition, until) => {
    await cloud.stores.input.write('rows/a.csv', csvOf(EDITIONS[edition]));
    cloud.trigger();
    while (!until(await scheduler.step()));
  };
  await publish(0, (what) => what === undefined);

  const overtaken = dynamo.newClient();
  const overtake = (next) => (args) => publish(1, (what) => what.includes('BatchWrite')).then(() => next(args));
  overtaken.middlewareStack.add(overtake, { step: 'initialize' });
  const { items } = await readAnswer(
    { ...cloud, dynamo: overtaken, results: async () => cloud.stores.results },
    'copy',
    [],
  );
  expect(items.map(({ id, edition }) => ({ id: Number(id.N), edition: Number(edition.N) }))).toEqual(EDITIONS[0]);
  while (await scheduler.step());
});
