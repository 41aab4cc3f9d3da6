import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { PintailError } from '../shared/base/errors.ts';
import { type RunRecord, runIdOf, runKeys } from '../shared/coordinator/record.ts';
import { readJsonIfPresent } from '../shared/store/read.ts';
import type { RunStats } from '../shared/tasks/stats.ts';
import type { Engine } from './engine.ts';
import type { StackOptions } from './options.ts';
import { POLL_MS } from './progress.ts';
import { connect } from './stack.ts';

/** Sends each request to the stack's state machine, so nothing has to be deployed for it. */
export async function deployedEngine(options: StackOptions): Promise<Engine> {
  const stack = await connect(options);
  const [stores, executions] = await Promise.all([stack.stores(), stack.executions()]);
  return {
    stores,
    inputPrefix: stack.inputPrefix,
    close: async () => {},
    async run(request, onProgress) {
      const name = `query-${randomUUID()}`;
      await stores.work.write(`requests/${name}.json`, JSON.stringify(request));
      const execution = await executions.start(name, { request: `requests/${name}.json` });
      const run = runIdOf(execution);
      // Nobody would read the answer, and the tasks cost money.
      const abandon = (): Promise<never> =>
        executions.stop(execution).finally(() => process.exit(130)) as Promise<never>;
      process.once('SIGINT', abandon);
      try {
        while (await executions.isRunning(execution)) {
          onProgress((await readJsonIfPresent<RunStats>(stores.work, runKeys.progress(run)))?.stages ?? []);
          await sleep(POLL_MS);
        }
      } finally {
        process.off('SIGINT', abandon);
      }
      const record = await readJsonIfPresent<RunRecord>(stores.work, runKeys.record(run));
      if (!record) throw new PintailError(`The run was stopped or broke down. See the execution ${execution}.`);
      return record;
    },
  };
}
