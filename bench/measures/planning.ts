import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { nodeArguments } from '../../shared/base/own-files.ts';
import { emptyFolder } from '../folders.ts';
import { timeNode } from '../systems/timed.ts';
import type { Measure } from '../trial.ts';
import type { Sample } from '../workload.ts';

export const planning: Measure = async ({ listedFiles }) => {
  const run = async (): Promise<Sample> => {
    const folder = await emptyFolder('simulation');
    const { peakMb } = await timeNode([...nodeArguments('bench/simulation/main'), String(listedFiles), folder]);
    return { ...JSON.parse(await readFile(join(folder, 'figures.json'), 'utf8')), peakMb };
  };
  return [{ subject: 'listing', system: 'Pintail', run }];
};
