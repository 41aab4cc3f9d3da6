// Runs a simulation in a process of its own, so that its memory can be measured: main.ts FILES FOLDER.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../shared/base/collections.ts';
import { MB } from '../../shared/base/sizes.ts';
import { simulateRun, type Turn } from './simulate-run.ts';

const [files, folder] = process.argv.slice(2) as [string, string];
const { turns, record, largestObjectBytes } = await simulateRun(Number(files), folder);
const most = (figure: keyof Turn): number => Math.max(...turns.map((turn) => turn[figure]));
const failure = Object.values(record.outcomes).find((outcome) => outcome.state !== 'ready');
if (failure) throw new Error(failure.reason);
const figures = {
  seconds: sum(turns, ({ seconds }) => seconds),
  files: Number(files),
  tasks: record.timeline.length,
  waves: turns.length,
  longestSeconds: most('seconds'),
  stepBytes: most('stepBytes'),
  refBytes: most('largestRefBytes'),
  largestMap: most('largestMap'),
  largestInputMb: record.timeline.reduce((most, { bytesIn }) => Math.max(most, bytesIn), 0) / MB,
  largestObjectMb: largestObjectBytes / MB,
};
await writeFile(join(folder, 'figures.json'), JSON.stringify(figures));
