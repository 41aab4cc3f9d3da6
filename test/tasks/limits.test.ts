import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Interrupted } from '../../shared/base/errors.ts';
import { MB } from '../../shared/base/sizes.ts';
import { performTask } from '../../shared/engine/perform-task.ts';
import { readRows } from '../../shared/exchange/read-rows.ts';
import { stageRunner } from '../../shared/exchange/run-stage.ts';
import { findReceipt } from '../../shared/tasks/receipt.ts';
import { removeAbandonedScratch } from '../../shared/tasks/scratch.ts';
import { temporaryFolder, testEngine } from '../support/engine.ts';

const stage = (sql) => ({ label: 'work', sql, columns: [{ name: 'n', type: 'BIGINT' }], inputs: [] });
const ADVICE = /ran out of memory or disk\. Lower the split size/;

describe('a task short of room', () => {
  it('spills to disk what does not fit in memory, and leaves no scratch behind', async () => {
    const engine = testEngine({ memoryBytes: 64 * MB });
    // The distinct values alone take 96 MB.
    const sql = 'SELECT count(*) AS n FROM (SELECT DISTINCT md5(i::VARCHAR) FROM range(2000000) t(i))';
    expect(await readRows(await stageRunner(engine)(stage(sql)), engine.stores)).toEqual([{ n: 2_000_000n }]);
    expect(readdirSync(engine.machine.scratchRoot)).toEqual([]);
  });

  it('says what to change when it cannot spill', async () => {
    const engine = testEngine({ memoryBytes: 32 * MB });
    const failure = await stageRunner(engine)(stage('SELECT len(list(i)) AS n FROM range(20000000) t(i)')).catch(
      (error) => error,
    );
    expect(failure).toBeInstanceOf(Interrupted);
    expect(failure.message).toMatch(ADVICE);
    expect(readdirSync(engine.machine.scratchRoot)).toEqual([]);
  });

  it.runIf(process.platform === 'linux')('says what to change when the disk is full', async () => {
    const onFullDisk = (task, context) => {
      symlinkSync('/dev/full', join(context.scratch, 'output'));
      return performTask(task, context);
    };
    const engine = testEngine({ perform: onFullDisk });
    const full = { ...stage('SELECT range AS n FROM range(20000)'), partition: { buckets: 2, by: 'n % 2' } };
    await expect(stageRunner(engine)(full)).rejects.toThrow(ADVICE);
    expect(readdirSync(engine.machine.scratchRoot)).toEqual([]);
  });
});

it("removes the scratch of a function that crashed, and not a living one's", async () => {
  const root = temporaryFolder();
  const ended = spawnSync(process.execPath, ['-e', '']).pid;
  const names = [
    `pintail-task-${ended}-a`,
    `pintail-task-${process.pid}-b`,
    `pintail-task-${process.ppid}-c`,
    'unrelated',
  ];
  for (const name of names) mkdirSync(join(root, name, 'inside'), { recursive: true });
  await removeAbandonedScratch(root);
  expect(readdirSync(root).sort()).toEqual(names.slice(2));
});

it('does not trust a receipt whose parts could expire during the run', async () => {
  const engine = testEngine();
  await stageRunner(engine)(stage('SELECT 1::BIGINT AS n'));
  const [[id, { receipt }]] = engine.tasks.ledger;
  const lookUp = (freshSince) => findReceipt({ store: engine.stores.work, freshSince }, id);
  expect(await lookUp(receipt.usage.startedAt)).toEqual(receipt);
  expect(await lookUp(receipt.usage.startedAt + 1)).toBeUndefined();
  expect(await engine.stores.work.list('receipts/')).toEqual([]);
});
