import type { StoredObject } from '../../store/object-store.ts';
import type { RunContext } from '../../tasks/task.ts';
import { type DataFile, LOADER_VERSION, nameOf } from '../data-file.ts';
import type { Hints } from '../formats/hints.ts';
import { type Probed, type ProbeTask, probedObjects } from '../input-tasks/probe-task.ts';
import { LIMITS } from '../limits.ts';
import { stableBatches } from './batches.ts';
import { borrowHeaders, judgeFirstRows, widthProblems } from './headers.ts';
import { hintsOf } from './hints-of.ts';
import { scanKeys } from './scan-keys.ts';
import type { Table } from './table.ts';

const FILES_IN_PROBE = 64;

type Probe = (objects: readonly StoredObject[], hints?: Hints) => Promise<Probed[]>;

/** The files that each object holds, with every name that a query could use. */
export async function probeObjects(
  table: Table,
  objects: readonly StoredObject[],
  context: RunContext,
): Promise<Probed[]> {
  const probe: Probe = async (some, more) => {
    const hints = { ...hintsOf(table), ...more };
    const tasks = stableBatches(some, FILES_IN_PROBE, ({ key }) => key).map(
      (batch): ProbeTask => ({
        kind: 'probe-files',
        role: 'probe',
        version: LOADER_VERSION,
        objects: batch.map(({ key, size, etag }) => ({ key, size, etag })),
        hints,
      }),
    );
    return some.length > 0 ? (await context.tasks.run(`probe ${table.name}`, tasks)).flatMap(probedObjects) : [];
  };
  let probed = await probe(objects);
  probed = revised(probed, await settleHeaders(filesOf(probed), probe));
  probed = revised(probed, new Map(borrowHeaders(filesOf(probed))));
  probed = revised(probed, await scanKeys(table, filesOf(probed), context));
  const problems = widthProblems(filesOf(probed));
  return probed.map((object) => {
    const wide = object.files.find(({ names }) => names.length > LIMITS.columns);
    const problem = wide
      ? `${wide.source.key} has more than ${LIMITS.columns} columns, which is the limit.`
      : object.files.map((file) => problems.get(file)).find(Boolean);
    return problem ? { files: [], problem } : object;
  });
}

/** Probes again the files whose first row the others show to have been misjudged. */
async function settleHeaders(files: readonly DataFile[], probe: Probe): Promise<Map<DataFile, DataFile>> {
  const verdicts = [...judgeFirstRows(files)];
  const again = new Map<string, DataFile>();
  for (const header of [true, false]) {
    const misjudged = verdicts.filter(([file, { isHeader }]) => isHeader === header && header !== !file.fieldCount);
    const objects = new Map(misjudged.map(([{ source }]) => [source.key, source]));
    const names = new Set(misjudged.map(([{ source }]) => nameOf(source)));
    for (const file of filesOf(await probe([...objects.values()], { header })))
      if (names.has(nameOf(file.source))) again.set(nameOf(file.source), file);
  }
  return new Map(
    verdicts.map(([guessed, { warning }]) => {
      const file = again.get(nameOf(guessed.source)) ?? guessed;
      return [guessed, warning ? { ...file, warnings: [...file.warnings, warning] } : file];
    }),
  );
}

function filesOf(probed: readonly Probed[]): DataFile[] {
  return probed.flatMap(({ files }) => files);
}

function revised(probed: Probed[], changed: ReadonlyMap<DataFile, DataFile>): Probed[] {
  if (changed.size === 0) return probed;
  return probed.map((object) => ({ ...object, files: object.files.map((file) => changed.get(file) ?? file) }));
}
