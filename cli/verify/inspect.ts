import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { UsageError } from '../../shared/base/errors.ts';
import { didYouMean } from '../../shared/base/nearest.ts';
import { requestRepair } from '../../shared/coordinator/repairs.ts';
import { listHeads } from '../../shared/results/head.ts';
import { withScratch } from '../../shared/tasks/scratch.ts';
import type { Stack } from '../stack.ts';
import { compareItems, type Finding } from './compare-items.ts';

/**
 * Compares the jobs' items with their answers. `mend` asks the next run to put right those that differ and, if it is
 * `full`, to compute every one of the jobs again. The run does the writing, so this is safe beside another.
 */
export async function inspect(stack: Stack, jobs: readonly string[], mend?: 'items' | 'full'): Promise<Finding[]> {
  const known = (await listHeads(stack.control)).map(({ name }) => name);
  const unknown = jobs.find((job) => !known.includes(job));
  if (unknown) throw new UsageError(`The stack has no job named ${unknown}.${didYouMean(unknown, known)}`);

  return withScratch(tmpdir(), async (scratch) => {
    const findings = await compareItems(stack, jobs, scratch);
    for (const { job, keysFile } of mend ? findings : []) {
      const suspects = keysFile && `requests/suspects-${randomUUID()}.parquet`;
      if (keysFile && suspects) await (await stack.stores()).work.upload(suspects, keysFile);
      if (suspects || mend === 'full') await requestRepair(stack.control, { job, suspects, full: mend === 'full' });
    }
    return findings;
  });
}
