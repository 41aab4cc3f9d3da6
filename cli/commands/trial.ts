import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { ScanCommand } from '@aws-sdk/lib-dynamodb';
import { PintailError } from '../../shared/base/errors.ts';
import { type PastRun, recentRuns } from '../../shared/coordinator/history.ts';
import { Numeral } from '../../shared/results/cell.ts';
import type { ObjectStore } from '../../shared/store/object-store.ts';
import { localEnvironment } from '../local/environment.ts';
import { whileInterruptible } from '../local/interruptible.ts';
import { tableText } from '../output/table.ts';
import { dollars } from '../output/text.ts';
import { POLL_MS } from '../progress.ts';
import type { Stack } from '../stack.ts';
import { modelSeconds } from '../trial/model.ts';
import { withThrowawayStack } from '../trial/throwaway-stack.ts';

interface Change {
  readonly name: string;
  make(input: ObjectStore): Promise<void>;
  /** Each shop's total afterwards. */
  readonly totals: Readonly<Record<string, number>>;
}

const JOBS = { 'totals.sql': '-- key: shop\nSELECT shop, sum(amount) AS total FROM sales GROUP BY shop' };
const QUIET_SECONDS = 5;
/** A new bucket's events take minutes to begin. */
const PATIENCE_MS = 12 * 60_000;

const put = (file: string, rows: string) => (input: ObjectStore) =>
  input.write(`sales/${file}`, `shop,amount\n${rows}\n`);

const CHANGES: readonly Change[] = [
  { name: 'first file, cold', make: put('a.csv', 'north,10\nsouth,7'), totals: { north: 10, south: 7 } },
  { name: 'add a file', make: put('b.csv', 'north,5\nwest,2'), totals: { north: 15, south: 7, west: 2 } },
  { name: 'replace it', make: put('b.csv', 'north,6\nwest,2'), totals: { north: 16, south: 7, west: 2 } },
  { name: 'delete it', make: (input) => input.remove(['sales/b.csv']), totals: { north: 10, south: 7 } },
];

export async function trial({ local, memorySize }: { local?: boolean; memorySize?: number }): Promise<void> {
  if (local) Object.assign(process.env, await localEnvironment());
  const options = { memorySize, quietSeconds: QUIET_SECONDS, recheckHours: 0 };
  await whileInterruptible((signal) =>
    withThrowawayStack({ jobs: JOBS, options, signal }, async (stack) => {
      console.error(
        "Changing its files. On AWS, the first answer waits some minutes for the bucket's events to begin.",
      );
      const rows = [];
      for (const change of CHANGES) {
        const { seconds, run } = await follow(change, stack, signal);
        const figures = [
          seconds.toFixed(1),
          modelSeconds(run.bill, QUIET_SECONDS).toFixed(1),
          String(run.itemsWritten + run.itemsDeleted),
          dollars(run.estimatedDollars),
        ];
        rows.push([change.name, ...figures.map((figure) => new Numeral(figure))]);
      }
      process.stdout.write(tableText(['change', 'seconds', "model's seconds", 'items', 'cost'], rows));
      console.error('Every answer was right.');
    }),
  );
}

/** Makes a change, and leaves it to the stack's own events to bring the answer. */
async function follow(
  { name, make, totals }: Change,
  stack: Stack,
  signal: AbortSignal,
): Promise<{ seconds: number; run: PastRun }> {
  const { control, resultsTable: TableName } = stack;
  const [before] = await recentRuns(control, 1);
  const began = Date.now();
  await make((await stack.stores()).input);
  for (; Date.now() - began < PATIENCE_MS; await sleep(POLL_MS, undefined, { signal })) {
    const [run] = await recentRuns(control, 1);
    if (!run || run.id === before?.id || run.jobs.length === 0) continue;
    const seconds = (Date.now() - began) / 1000;
    const { Items = [] } = await control.client.send(new ScanCommand({ TableName, ConsistentRead: true }));
    const found = Object.fromEntries(Items.map(({ shop, total }) => [shop, total]));
    if (isDeepStrictEqual(found, totals)) return { seconds, run };
    throw new PintailError(
      `After "${name}" the run ${run.state}, and DynamoDB held ${JSON.stringify(found)} in place of ${JSON.stringify(totals)}.`,
    );
  }
  throw new PintailError(`No run followed "${name}" within ${PATIENCE_MS / 60_000} minutes.`);
}
