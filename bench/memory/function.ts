// Stands for one warm function: it does the tasks that it is sent, and tells its peak memory after each.

import { machineOf } from '../../cli/embedded/local-machine.ts';
import { performAnyTask } from '../../cli/embedded/perform.ts';
import { DEFAULT_FUNCTION } from '../../shared/cost/bill.ts';
import { collectLessOften } from '../../shared/run/heap.ts';
import { type Assignment, attempt } from '../../shared/tasks/attempt.ts';

collectLessOften(DEFAULT_FUNCTION.memoryMb);
const machine = machineOf(JSON.parse(process.argv[2] as string));

process.on('message', async (assignment: Assignment) => {
  const receipt = await attempt(assignment, performAnyTask, machine);
  process.send?.({ receipt, peakMb: process.resourceUsage().maxRSS / 1024 });
});
