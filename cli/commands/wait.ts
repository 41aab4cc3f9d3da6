import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from '../../shared/base/collections.ts';
import { PintailError } from '../../shared/base/errors.ts';
import { type PastRun, recentRuns } from '../../shared/coordinator/history.ts';
import { countTrigger, readLease } from '../../shared/coordinator/lease.ts';
import { runIdOf, runKeys } from '../../shared/coordinator/record.ts';
import { type Head, listHeads } from '../../shared/results/head.ts';
import { readJsonIfPresent } from '../../shared/store/read.ts';
import { NOTHING_DONE, type RunStats } from '../../shared/tasks/stats.ts';
import type { ReportingOptions, StackOptions } from '../options.ts';
import { reasonLines, tell, warningLines } from '../output/notes.ts';
import { plural, quantity } from '../output/text.ts';
import { POLL_MS, Progress } from '../progress.ts';
import { connect, type Stack } from '../stack.ts';

type Options = ReportingOptions & { readonly timeout?: number };

/** How often to make sure that somebody is still at work, in case the event that says otherwise was lost. */
const CHECK_MS = 10_000;

export async function wait(options: StackOptions & Options): Promise<void> {
  await waitFor(await connect(options), options);
}

export async function waitFor(stack: Stack, options: Options): Promise<void> {
  const { control } = stack;
  const [before] = await recentRuns(control, 1);
  const progress = new Progress(options);
  await untilServed(stack, progress, options).finally(() => progress.clear());

  const [[last], heads] = await Promise.all([recentRuns(control, 1), listHeads(control)]);
  const ran = last?.id === before?.id ? undefined : last;
  await progress.conclude(ran ?? NOTHING_DONE);
  if (!options.quiet && ran) tellChanges(ran, heads);
  const inState = (wanted: string): typeof heads => heads.filter(({ state }) => state === wanted);
  tell(warningLines(inState('ready').flatMap(({ published, step }) => (published ?? step)?.warnings ?? [])));
  for (const { name, published } of inState('ready')) {
    if (published?.skippedRows)
      console.error(`${name} skipped ${plural(published.skippedRows, 'bad row')}; see "pintail status".`);
  }
  // Perhaps a table's name was mistyped, if the upload gave no job anything to do.
  if (!options.quiet && !ran?.jobs.length) tell(reasonLines(inState('waiting'), 'cannot run yet'));
  tell(reasonLines(inState('failed'), 'failed'));
  const counts = ['ready', 'waiting', 'failed'].filter((state) => inState(state).length > 0);
  if (!options.quiet)
    console.error(`Jobs: ${counts.map((state) => `${inState(state).length} ${state}`).join(', ') || 'none'}.`);
  if (inState('failed').length > 0) process.exitCode = 1;
}

/** Which answers moved, unless all that there are were written whole. */
function tellChanges({ itemsChanged = {}, itemsWritten }: PastRun, heads: readonly Head[]): void {
  const items = sum(heads, ({ published }) => (published?.sink === 'dynamodb' ? published.rows : 0));
  const changes = Object.entries(itemsChanged).map(([job, count]) => `${job} ${quantity(count)}`);
  if (changes.length > 0 && itemsWritten !== items)
    console.error(`Changed, of ${plural(items, 'item')}: ${changes.join(', ')}.`);
}

/** Triggers a run, and returns once one has ended that listed the bucket after that trigger. */
async function untilServed(stack: Stack, progress: Progress, { timeout = Infinity }: Options): Promise<void> {
  const [executions, { work }] = await Promise.all([stack.executions(), stack.stores()]);
  const deadline = Date.now() + timeout * 1000;
  const { triggers: mine } = await countTrigger(stack.control);
  const start = (): Promise<string> => executions.start(`wait-${randomUUID()}`, { rung: mine });
  let started = await start();
  for (let checkAt = Date.now() + CHECK_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const { owner, served = 0, abandoned = 0 } = await readLease(stack.control);
    if (served >= mine) return;
    if (abandoned >= mine) throw new PintailError('The run was cancelled or broke down. See "pintail status".');
    const stats = owner && (await readJsonIfPresent<RunStats>(work, runKeys.progress(runIdOf(owner))));
    progress.show(stats ? stats.stages : []);
    if (Date.now() < checkAt) continue;
    checkAt = Date.now() + CHECK_MS;
    if (!(await executions.isRunning(owner ?? started))) started = await start();
  }
  throw new PintailError(`The answers were not ready within ${timeout} s. The run goes on; see "pintail status".`);
}
