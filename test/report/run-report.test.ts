import { expect, it } from 'vitest';
import { runReport } from '../../cli/report/run-report.ts';
import { sum } from '../../shared/base/collections.ts';
import { recordOf } from '../../shared/coordinator/record.ts';
import { DEFAULT_FUNCTION } from '../../shared/tasks/cost/bill.ts';

const START = Date.UTC(2024, 0, 1);

function task(role, start, seconds, more = {}) {
  const usage = {
    startedAt: START + start * 1000,
    seconds,
    rowsIn: 10,
    bytesIn: 1,
    bytesOut: 1,
    reads: 1,
    writes: 1,
    ...more,
  };
  return { role, label: role, receipt: { result: null, usage } };
}

it("places stages in time, and shares out the whole of the run's cost", () => {
  const maps = Array.from({ length: 600 }, (_, index) => task('map', 2, 1 + index));
  const entries = [task('sink', 700, 1, { writeUnits: 1e6 }), ...maps, task('probe', 1, 0.5)];
  const { stats, timeline } = recordOf(
    new Map(entries.map((entry, id) => [`${id}`, entry])),
    {},
    {
      seconds: 701,
      overhead: { waves: 3, seconds: 2, reads: 5, writes: 5 },
      size: { ...DEFAULT_FUNCTION, architecture: 'x86_64' },
    },
  );
  const run = runReport(stats, timeline, { startedAt: new Date(START).toISOString(), embedded: false });

  expect(run.stages.map(({ role, start, seconds }) => [role, start, seconds])).toEqual([
    ['probe', 1, 0.5],
    ['map', 2, 600],
    ['sink', 700, 1],
  ]);
  expect(run.stages[1]!.bars).toHaveLength(500);
  expect(run.stages[1]!.bars[0]!.seconds).toBe(600);
  expect(sum(run.stages, (stage) => stage.dollars!)).toBeCloseTo(stats.estimatedDollars, 9);
  expect(sum(Object.values(run.dollarsByService), Number)).toBeCloseTo(stats.estimatedDollars, 9);
  expect(run.stages[2]!.dollars).toBeCloseTo(run.dollarsByService.DynamoDB!, 2);
});
