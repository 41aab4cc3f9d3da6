import { expect, it } from 'vitest';
import { simulateRun } from '../../bench/simulation/simulate-run.ts';
import { KB, MB } from '../../shared/base/sizes.ts';
import { temporaryFolder } from '../support/engine.ts';

/** More than a turn of the split function and all four maps add to an execution's history. */
const EVENTS_PER_WAVE = 50;

// The benchmark plans the whole 100,000 files, which takes too long for a test.
it('plans 10,000 files with room for ten times as many', async () => {
  const { turns, record, largestObjectBytes } = await simulateRun(10_000, temporaryFolder());
  const most = (items, figure) => items.reduce((largest, item) => Math.max(largest, item[figure]), 0);

  expect(Object.values(record.outcomes).map(({ state }) => state)).toEqual(['ready', 'ready']);
  expect(record.timeline.length).toBeGreaterThan(1000);
  // The jobs read different columns and end in different waves, yet share one load.
  const loads = record.timeline.filter(({ role }) => role === 'load');
  expect(loads.length).toBeLessThan((1.5 * 10_000) / 32);
  expect(most(turns, 'stepBytes')).toBeLessThan(KB);
  expect(most(turns, 'largestRefBytes')).toBeLessThan(KB);
  // A map's result has four bytes for each task.
  expect(4 * most(turns, 'largestMap')).toBeLessThan((256 * KB) / 10);
  expect(turns.length * EVENTS_PER_WAVE).toBeLessThan(25_000 / 10);
  // JSON is read as one string, of at most 512 MB.
  expect(largestObjectBytes).toBeLessThan((512 * MB) / 10);
  // What a function can read before its network slows down.
  expect(most(record.timeline, 'bytesIn')).toBeLessThan(300 * MB);
  expect(record.stats.stages.map(({ label }) => label)).toContainEqual(expect.stringContaining('(second level)'));
});
