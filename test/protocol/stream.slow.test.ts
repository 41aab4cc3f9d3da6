import { ScanCommand } from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sqlJob } from '../../shared/catalog/jobs-folder.ts';
import { logger } from '../../shared/coordinator/logger.ts';
import { startEmulator } from '../support/emulator.ts';
import { simulatedCloud } from './cloud.ts';
import { Scheduler, seeded } from './scheduler.ts';

let dynamo;
beforeAll(async () => {
  logger.setLogLevel('SILENT');
  dynamo = await startEmulator();
});
afterAll(() => dynamo?.stop());

it('stays within 40 simulated seconds of a file that changes every second for ten minutes', {
  timeout: 600_000,
}, async () => {
  const scheduler = new Scheduler(seeded(1));
  const cloud = await simulatedCloud(dynamo, scheduler, {
    jobs: [sqlJob('FROM clock', 'time', 'time.sql')],
    tables: {},
  });
  cloud.way = { ...cloud.way, quietSeconds: 5 };
  const began = scheduler.now;
  const elapsed = () => Math.floor((scheduler.now - began) / 1000);
  const published = async () =>
    (await cloud.control.client.send(new ScanCommand({ TableName: cloud.resultsTable }))).Items[0]?.second ?? 0;

  let [written, mostBehind] = [0, 0];
  const upload = async (process) => {
    while (elapsed() < 600) {
      written = elapsed();
      await cloud.stores.input.write('clock/now.csv', `second\n${written}\n`);
      scheduler.spawn('event', cloud.deliver, { mortal: false });
      mostBehind = Math.max(mostBehind, written - (await published()));
      await process.clock.sleep(1000);
    }
  };
  scheduler.spawn('uploader', upload, { mortal: false });
  while (await scheduler.step());

  expect(cloud.unexpected).toEqual([]);
  expect(await published()).toBe(written);
  expect(mostBehind).toBeLessThanOrEqual(40);
  expect(cloud.executions.size).toBeLessThan(25);
});
