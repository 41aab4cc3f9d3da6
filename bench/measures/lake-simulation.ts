// Takes the split function through a run over a lake table, in a process of its own: FILES DATA FOLDER.
// The metadata in DATA is really read. The data files, of 1.5 MB each, are only listed.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../shared/base/collections.ts';
import { MB } from '../../shared/base/sizes.ts';
import type { Loaded, LoadTask } from '../../shared/lake/read/load-task.ts';
import { DirectoryStore } from '../../shared/store/directory-store.ts';
import type { StoredObject } from '../../shared/store/object-store.ts';
import type { Perform } from '../../shared/tasks/attempt.ts';
import { pretender } from '../simulation/pretend.ts';
import { simulateRun } from '../simulation/simulate-run.ts';
import { dataPath } from './lake-tables.ts';

const [FILE_BYTES, FILE_ROWS] = [1.5 * MB, 25_000];
const [count, data, folder] = process.argv.slice(2) as [string, string, string];
const files = Number(count);

class Input extends DirectoryStore {
  override async list(): Promise<StoredObject[]> {
    const listed = Array.from({ length: files }, (_, at) => ({
      key: `sales/${dataPath(at)}`,
      size: FILE_BYTES,
      etag: `"${String(at).padStart(32, '0')}"`,
    }));
    return [...listed, ...(await super.list())].sort((a, b) => (a.key < b.key ? -1 : 1));
  }
}

const others = pretender();
const perform: Perform = async (task, context): Promise<unknown> => {
  if (task.kind !== 'lake-load') return others(task, context);
  const pieces = (task as LoadTask).pieces.map((_, piece) => ({ piece, rows: FILE_ROWS }));
  const part = {
    key: context.outputKey,
    rows: pieces.length * FILE_ROWS,
    bytes: (pieces.length * FILE_BYTES) / 8,
    pieces,
  };
  return { parts: [part], problems: [] } satisfies Loaded;
};

const { turns, record, largestObjectBytes } = await simulateRun(files, folder, {
  input: new Input(data),
  perform,
});
for (const outcome of Object.values(record.outcomes)) if (outcome.state !== 'ready') throw new Error(outcome.reason);
const figures = {
  seconds: sum(turns, ({ seconds }) => seconds),
  longestSeconds: Math.max(...turns.map(({ seconds }) => seconds)),
  files,
  tasks: record.timeline.length,
  waves: turns.length,
  largestObjectMb: largestObjectBytes / MB,
};
await writeFile(join(folder, 'figures.json'), JSON.stringify(figures));
