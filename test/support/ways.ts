import { WORKERS } from '../../shared/coordinator/step.ts';
import { readJson } from '../../shared/store/read.ts';

/** The options that make a stack do even tiny work in each of its three ways. */
export const WAYS = {
  'in place': { smallRunSeconds: 300, maxInlineMap: 40 },
  inline: { smallRunSeconds: 0, maxInlineMap: 40 },
  distributed: { smallRunSeconds: 0, maxInlineMap: 0 },
};

/** For tests that play the state machine: each worker's name stands for its ARN. */
export const FUNCTIONS = Object.fromEntries(WORKERS.map((worker) => [worker, worker]));

/** Split's services that such tests seldom look at. */
export const QUIET_SERVICES = {
  accountConcurrency: async () => Infinity,
  announce() {},
  reportLag() {},
  async sendEvents() {},
};

/** The maps of a step, in the order that they run, each as a list of `{ function, payload }`. */
export async function mapsOf(step, work) {
  if (step.next === 'inline') return [step.invocations];
  const workers = WORKERS.filter((worker) => step.tasks?.[worker].count);
  const itemsOf = async (worker) =>
    (await readJson<any[]>(work, step.tasks[worker].key)).map((payload) => ({ function: worker, payload }));
  return Promise.all(workers.map(itemsOf));
}
